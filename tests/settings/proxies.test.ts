import { readFileSync } from "node:fs";
import { LATEST_DENO } from "../support/index.mjs";
import { failure, hosts, remoteSection } from "../trust/fixture.ts";
import { twins } from "./judge.ts";
import { httpProxy, NO_PROXIES } from "./proxies.mjs";

const net = await hosts();
const proxies = { first: await httpProxy(net), second: await httpProxy(net) };
const [first, second] = [proxies.first.url, proxies.second.url];
afterAll(() => Promise.all(Object.values(proxies).map(({ close }) => close())));

const CACHE = ["cache", "--allow-import", "main.ts"];

function importing(origins, env) {
  const remote = Object.assign({}, ...origins.map((origin) => remoteSection(net.webAt(origin), ["mod.js"]).remote));
  const main = Object.keys(remote).map((url) => `import "${url}";`);
  return twins(net, { "deno.lock": { version: "5", remote }, "main.ts": main.join("\n") }, { env });
}

/** From each host that `action` reached through a proxy to that proxy's name. */
async function routesOf(action) {
  await action();
  const seen = Object.entries(proxies).flatMap(([name, { seen }]) => seen.splice(0).map(({ host }) => [host, name]));
  return Object.fromEntries(seen);
}

test.each([
  ["ALL_PROXY beats the others", { ALL_PROXY: first, HTTPS_PROXY: second, HTTP_PROXY: second }, "first", "first"],
  ["so does all_proxy", { all_proxy: first, HTTPS_PROXY: second, HTTP_PROXY: second }, "first", "first"],
  [
    "one that Deno cannot read is passed over",
    { ALL_PROXY: first.replace("http", "socks"), HTTPS_PROXY: "ftp://x", https_proxy: first, http_proxy: second },
    "first",
    "second",
  ],
])("%s", async (_, env, secure, plain) => {
  const { theirs, ours } = importing(["https://secure.test", "http://plain.test"], { ...NO_PROXIES, ...env });
  const expected = { "secure.test": secure, "plain.test": plain };
  expect(await routesOf(() => theirs.denoOnline(LATEST_DENO, CACHE))).toEqual(expected);
  expect(await routesOf(() => ours.denofetch())).toEqual(expected);
});

test.each([
  ["an empty NO_PROXY hides no_proxy", { NO_PROXY: "", no_proxy: "127.0.0.1" }, { "127.0.0.1": "first" }],
  ["a CGI script has no HTTP_PROXY", { NO_PROXY: "", no_proxy: "", REQUEST_METHOD: "GET" }, {}],
])("%s", async (_, env, expected) => {
  // The same file is served at this address both with and without the proxy.
  remoteSection(net.webAt("http://near.test"), ["mod.js"]);
  const { theirs, ours } = importing([await net.direct(net.webAt("http://near.test"))], { HTTP_PROXY: first, ...env });
  expect(await routesOf(() => theirs.denoOnline(LATEST_DENO, CACHE))).toEqual(expected);
  expect(await routesOf(() => ours.denofetch())).toEqual(expected);
});

describe("certificate authorities", () => {
  const NO_AUTHORITY = { DENO_CERT: undefined, NODE_EXTRA_CA_CERTS: undefined };

  test.each([
    ["DENO_CERT=base64:", { DENO_CERT: `base64:${readFileSync(net.caFile, "base64")}` }],
    ["the system store", { DENO_TLS_CA_STORE: "mozilla, system", SSL_CERT_FILE: net.caFile }],
  ])("%s vouches for a host", async (_, env) => {
    const { theirs, ours } = importing(["https://secure.test"], { ...NO_AUTHORITY, ...env });
    await theirs.denoOnline(LATEST_DENO, CACHE);
    await ours.denofetch();
    await ours.denoOffline(LATEST_DENO, CACHE);
    expect(net.requests).toHaveLength(2);
  });

  test.each([
    ["an unknown store", { DENO_TLS_CA_STORE: "systems" }, /Unknown certificate store/, /DENO_TLS_CA_STORE.*"systems"/],
    ["SSL_CERT_FILE alone", { ...NO_AUTHORITY, SSL_CERT_FILE: net.caFile }, /UnknownIssuer/, /CERTIFICATE_UNTRUSTED/],
  ])("%s is refused", async (_, env, byDeno, byUs) => {
    const { theirs, ours } = importing(["https://secure.test"], env);
    await expect(theirs.denoOnline(LATEST_DENO, CACHE)).rejects.toThrow(byDeno);
    expect(await failure(ours)).toMatch(byUs);
  });
});

// Node and Deno have a transport each. Both must download, retry and fail alike.
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { indexOf, serve, sign, stopServers, WRITABLE } from "../mirror/support.ts";
import { certificateFor } from "../support/certificates.mjs";
import { sha256, tempDir } from "../support/index.mjs";
import { listenOnLoopback } from "../support/listener.mjs";
import {
  errorAbout,
  failure,
  hosts,
  lockedProject,
  outcome,
  publishEachKind,
  remoteSection,
  requestsFor,
} from "../trust/fixture.ts";
import { encoded, halfOfBody } from "./faults.mjs";
import { guardedRegistry } from "./guarded-registry.mjs";
import { httpProxy, NO_PROXIES, socksProxy } from "./proxies.mjs";
import { on, RUNTIMES } from "./runtimes.mjs";

const net = await hosts();
const oldNet = await hosts({ http2: false });
const { urls, sections } = publishEachKind(net);
publishEachKind(oldNet);
const guarded = await guardedRegistry();
const inside = guarded.registry.publish("inside@1.0.0");
const NO_AUTHORITY = { DENO_CERT: undefined, NODE_EXTRA_CA_CERTS: undefined };

let clean;
beforeAll(async () => {
  clean = await outcome(lockedProject(net, sections));
  net.reset();
});
const servers = [];
const started = async (starting) => servers[servers.push(await starting) - 1];
afterEach(() => Promise.all([stopServers(), ...servers.splice(0).map(({ close }) => close())]));
afterAll(guarded.close);

/** The headers that may pass between HTTP/2 and HTTP/1.1. */
const endToEnd = (headers) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => !/^(:|connection|keep-alive|transfer-)/.test(name)));

describe.each(RUNTIMES)("on %s", (runtime) => {
  const project = (...args) => on(runtime, lockedProject(...args));

  test.each([
    ["2.0", net],
    ["1.1", oldNet],
  ])("hosts of HTTP/%s that fail, fall silent, encode and redirect still give the clean tree", async (version, net) => {
    const store = net.webAt("https://store.test");
    net.intercept(urls.jsrFile, async ({ next }) => {
      store.put("moved?signed=1", (await next()).body);
      return { status: 302, headers: { location: store.redirect("hop", "moved?signed=1", 307) } };
    });
    net.intercept(urls.module, encoded("gzip", gzipSync));
    net.intercept(urls.types, encoded("br", brotliCompressSync));
    net.intercept(urls.manifest, encoded("deflate", deflateSync));
    // One host calls the tarball's own compression an encoding, which Deno 2.5 cannot be kept from undoing.
    const isMislabelled = version === "1.1" && runtime !== "Deno 2.5.7";
    net.intercept(urls.tarball, encoded("gzip", isMislabelled ? (body) => body : gzipSync));
    const faults = {
      [urls.module]: [() => 503, () => "reset", encoded("gzip", () => gzipSync("cut short").subarray(0, -12))],
      [urls.tarball]: [halfOfBody((res) => res.destroy()), halfOfBody(() => {})],
      [urls.manifest]: [() => "stall"],
    };
    net.intercept("https://", (request) => (faults[request.url]?.shift() ?? request.next)(request));
    expect(await outcome(project(net, sections, { network: { timeoutMs: 1000, retries: 20 } }))).toEqual(clean);
    expect(Object.values(faults).flat()).toEqual([]);
    expect(net.requests[0].httpVersion).toBe(version);
    expect(new Set(net.requests.map(({ headers }) => headers["user-agent"])).size).toBe(1);
  });

  test("a host's many files share a connection, and arrive though each ends its connection once", async () => {
    const paths = Array.from({ length: 40 }, (_, index) => `${index}.js`);
    const section = remoteSection(net.webAt("https://calm.test"), paths);
    Object.assign(section.remote, remoteSection(net.webAt("https://nervous.test"), paths).remote);
    net.intercept("https://nervous.test", ({ url, req, next }) => {
      if (requestsFor(net, url).length > 1) return next();
      (req.stream ? req.stream.session : req.socket)?.destroy();
    });
    expect(Object.keys((await outcome(project(net, section))).tree)).toHaveLength(2 * paths.length);
    expect(net.tunnels.filter(({ origin }) => origin === "https://calm.test")).toHaveLength(1);
  });

  test("each kind of failure has its code and its cure, and shows no secret", async () => {
    const misnamed = await started(listenOnLoopback(createSecureServer(await certificateFor("other.test"))));
    const { "client.key": key, "client.pem": cert } = guarded.files;
    const unknown = await started(listenOnLoopback(createSecureServer({ key, cert })));
    const routes = {
      "login.test": 407,
      "plain-login.test": 407,
      "banned.test": 403,
      "misnamed.test": misnamed.address,
      "unknown.test": unknown.address,
    };
    const proxy = await started(httpProxy(net, { routes }));
    net.intercept("https://silent.test", "stall");
    net.intercept("https://signing.test", { status: 302, headers: { location: "https://reset.test/?s1gnature" } });
    net.intercept("https://reset.test", "reset");
    const expected = {
      "https://login.test/": /PROXY_REFUSED.*407/,
      "http://plain-login.test/": /PROXY_REFUSED.*407/,
      "https://banned.test/": /PROXY_REFUSED/,
      "https://misnamed.test/": /CERTIFICATE_UNTRUSTED/,
      "https://unknown.test/": /CERTIFICATE_UNTRUSTED/,
      "https://silent.test/": /NETWORK.*time/i,
      "https://signing.test/": /NETWORK.*by way of https:\/\/reset.test.*Tried 2 times/,
      "https://odd-token.test/": /REQUEST_INVALID/,
    };
    const remote = Object.fromEntries(Object.keys(expected).map((url) => [url, sha256("")]));
    const HTTPS_PROXY = proxy.url.replace("//", "//me:pr0xy%2Fpass@");
    const env = { HTTPS_PROXY, HTTP_PROXY: HTTPS_PROXY, DENO_AUTH_TOKENS: "first-half\nsecond-half@odd-token.test" };
    const stderr = await failure(project(net, { remote }, { network: { timeoutMs: 3000, retries: 1 } }), [], { env });
    for (const [url, error] of Object.entries(expected)) expect(errorAbout(stderr, url)).toMatch(error);
    for (const cure of ["set DENO_CERT", "host's name", "network.timeoutMs", "<password>@", "NO_PROXY", "line break"])
      expect(stderr).toContain(cure);
    expect(stderr).not.toMatch(/pr0xy|-half|s1gnature/);
    expect(new Set(proxy.seen.map(({ login }) => login))).toEqual(new Set([`Basic ${btoa("me:pr0xy/pass")}`]));
  });

  test.each([
    ["a proxy behind TLS and an inline DENO_CERT", () => httpProxy(net, { tls: true }), "inline"],
    ["a SOCKS proxy and the system's authorities", () => socksProxy(net), "system"],
  ])("%s are used", async (_, startProxy, authority) => {
    const proxy = await started(startProxy());
    const trust = {
      inline: { DENO_CERT: `base64:${readFileSync(net.caFile, "base64")}` },
      system: { DENO_TLS_CA_STORE: "system", SSL_CERT_FILE: net.caFile },
    };
    const env = { ...NO_PROXIES, ...NO_AUTHORITY, ...trust[authority], ALL_PROXY: proxy.url };
    expect(await outcome(project(net, sections), [], { env })).toEqual(clean);
    expect(proxy.seen.map(({ host }) => host)).toContain("modules.test");
  });

  test("a client certificate is presented, and named as the cure where it is missing", async () => {
    const app = project(net, { npm: { "inside@1.0.0": { integrity: inside.integrity, tarball: inside.url } } });
    expect(await failure(app)).toMatch(/hint: .*certfile/);
    app.write({ ...guarded.files, ".npmrc": guarded.npmrc });
    expect(Object.keys((await outcome(app)).tree)).toContainEqual(
      expect.stringMatching(/inside\/1.0.0\/package.json$/),
    );
  });

  test("mirror push goes through the proxy, to a host of a private authority", async () => {
    const large = net.npm.publish("large@1.0.0", { "noise.bin": randomBytes(3 * 2 ** 20) });
    const app = project(net, { ...sections, npm: { ...sections.npm, "large@1.0.0": { integrity: large.integrity } } });
    await app.denofetch(["--adapter", "mirror", "--out", "disk"]);
    const dir = tempDir("mirror");
    const server = await serve(dir, { env: WRITABLE });
    net.intercept("https://mirror.test", ({ req, res }) => {
      const headers = endToEnd(req.headers);
      req.pipe(request(server.url, { method: req.method, path: req.url, headers })).on("response", (answer) => {
        answer.pipe(res.writeHead(answer.statusCode, endToEnd(answer.headers)));
      });
    });
    net.intercept(({ method }) => method === "PUT", 503, { times: 1 });
    await app.denofetch(["mirror", "push", "disk", "https://mirror.test", "--token", await sign()]);
    await server.stop();
    expect(indexOf(dir)).toEqual(indexOf(app.path("disk")));
  });
});

import { createServer } from "node:http";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { encoded, halfOfBody } from "../settings/faults.mjs";
import { listenOnLoopback } from "../support/listener.mjs";
import { proxyEnv } from "../support/network.mjs";
import {
  errorAbout,
  failure,
  filesHolding,
  hosts,
  lockedProject,
  outcome,
  publishEachKind,
  remoteSection,
  requestsFor,
} from "./fixture.ts";

const networks = { "HTTP/2": await hosts(), "HTTP/1.1": await hosts({ http2: false }) };
/** Ends a run that would otherwise wait for ever. */
const OR_GIVE_UP = { timeout: 60_000 };
const LOGIN_PAGE = { headers: { "content-type": "text/html" }, body: "<html>Please sign in</html>" };

const FAULTS = [
  () => 500,
  () => 503,
  () => 429,
  () => "reset",
  halfOfBody((res) => res.destroy()),
  halfOfBody((res) => res.destroy(new Error("cut")), { declaresLength: false }),
];
const SILENCES = { "no answer": "stall", "stalled body": halfOfBody(() => {}) };

describe.each(Object.keys(networks))("over %s", (protocol) => {
  const net = networks[protocol];
  const { urls, sections } = publishEachKind(net);
  let clean;
  beforeAll(async () => {
    clean = await outcome(lockedProject(net, sections));
    net.reset();
  });

  test("a run in which every URL fails in each way still gives the clean tree", async () => {
    net.intercept(
      "https://",
      (request) => FAULTS[requestsFor(net, request.url).length - 1]?.(request) ?? request.next(),
    );
    // One request at a time, so that a reset connection takes no other request with it.
    const network = { retries: FAULTS.length, concurrency: 1 };
    expect(await outcome(lockedProject(net, sections, { network }))).toEqual(clean);
    for (const url of Object.values(urls)) expect(requestsFor(net, url)).toHaveLength(FAULTS.length + 1);
  });

  test("a run succeeds though each of many URLs ends its whole connection once", async () => {
    const paths = Array.from({ length: 80 }, (_, index) => `${index}.js`);
    const project = lockedProject(net, remoteSection(net.webAt("https://many.test"), paths));
    net.intercept("https://", ({ url, req, next }) => {
      if (requestsFor(net, url).length > 1) return next();
      (req.stream ? req.stream.session : req.socket)?.destroy();
    });
    expect(Object.keys((await outcome(project)).tree)).toHaveLength(paths.length);
  });

  test("a host that falls silent is asked again", async () => {
    net.intercept(urls.module, SILENCES["no answer"], { times: 1 });
    net.intercept(urls.manifest, SILENCES["stalled body"], { times: 1 });
    expect(
      await outcome(lockedProject(net, sections, { network: { timeoutMs: 500, retries: 20 } }), [], OR_GIVE_UP),
    ).toEqual(clean);
  });

  test("a host that stays silent ends the run, and the hint names the timeout", async () => {
    const section = remoteSection(net.webAt("https://silent.test"), ["headers.js"]);
    Object.assign(section.remote, remoteSection(net.webAt("https://slow.test"), ["body.js"]).remote);
    net.intercept(/headers\.js/, SILENCES["no answer"]);
    net.intercept(/body\.js/, SILENCES["stalled body"]);
    const stderr = await failure(
      lockedProject(net, section, { network: { timeoutMs: 500, retries: 0 } }),
      [],
      OR_GIVE_UP,
    );
    for (const url of Object.keys(section.remote)) expect(errorAbout(stderr, url)).toMatch(/NETWORK.*time/i);
    expect(stderr.match(/^hint.*/gm)).toEqual([expect.stringContaining("network.timeoutMs")]);
  });
});

const net = networks["HTTP/2"];
const { urls, sections } = publishEachKind(net);
const web = net.webAt("https://modules.test");
let clean;
beforeAll(async () => {
  clean = await outcome(lockedProject(net, sections));
  net.reset();
});

describe("retries", () => {
  test("are bounded, spare what cannot pass, and lose nothing that was fetched", async () => {
    net.intercept(urls.module, 502);
    net.intercept(urls.tarball, 404);
    net.intercept(urls.jsrFile, 400);
    const project = lockedProject(net, sections);
    const stderr = await failure(project);
    expect(errorAbout(stderr, urls.module)).toMatch(/HTTP_STATUS.*502.*Tried 5 times/);
    expect([urls.module, urls.tarball, urls.jsrFile].map((url) => requestsFor(net, url).length)).toEqual([5, 1, 1]);

    net.reset();
    expect(await outcome(project)).toEqual(clean);
    expect(requestsFor(net, urls.manifest)).toEqual([]);
  });

  test("wait longer each time, and as long as Retry-After says", async () => {
    const times = { backoff: [], seconds: [], date: [] };
    const failing = (name, response) => () => (times[name].push(Date.now()), response());
    const noted =
      (name) =>
      ({ next }) => (times[name].push(Date.now()), next());
    const date = () => new Date(Date.now() + 2500).toUTCString();
    const cases = [
      ["backoff", urls.module, 3, () => 503],
      ["seconds", urls.manifest, 1, () => ({ status: 429, headers: { "retry-after": "2" } })],
      ["date", urls.types, 1, () => ({ status: 503, headers: { "retry-after": date() } })],
    ];
    for (const [name, url, count, response] of cases) {
      net.intercept(url, noted(name));
      net.intercept(url, failing(name, response), { times: count });
    }
    expect(await outcome(lockedProject(net, sections, { network: { retryDelayMs: 200 } }))).toEqual(clean);
    const lastPause = (name) => times[name].at(-1) - times[name].at(-2);
    expect(lastPause("backoff")).toBeGreaterThan(550);
    expect(lastPause("seconds")).toBeGreaterThan(1900);
    expect(lastPause("date")).toBeGreaterThan(1400);
  });

  test("stop for a host that never answers, however many files it has", async () => {
    const paths = Array.from({ length: 40 }, (_, index) => `${index}.js`);
    const section = remoteSection(net.webAt("http://dead.test"), paths);
    net.intercept("http://dead.test", "reset");
    const project = lockedProject(net, section, { network: { retries: 0, concurrency: 1 } });
    expect(await failure(project)).toContain("http://dead.test does not answer");
    expect(net.requests.length).toBeLessThan(5);
  });

  test("do not wait out a Retry-After of an hour", async () => {
    net.intercept(urls.module, { status: 429, headers: { "retry-after": "3600" } });
    expect(await failure(lockedProject(net, sections), [], OR_GIVE_UP)).toMatch(/429.*pause of 3600 s/);
    expect(requestsFor(net, urls.module)).toHaveLength(1);
  });
});

describe("content encodings", () => {
  test.each([
    ["gzip", gzipSync],
    ["br", brotliCompressSync],
  ])("%s is undone, for a tarball too", async (name, encode) => {
    net.intercept("https://", encoded(name, encode));
    expect(await outcome(lockedProject(net, sections))).toEqual(clean);
  });

  test("a tarball whose own compression is called an encoding is taken as sent", async () => {
    net.intercept(
      urls.tarball,
      encoded("gzip", (body) => body),
    );
    expect(await outcome(lockedProject(net, sections))).toEqual(clean);
  });

  test("a damaged encoding is asked for again", async () => {
    net.intercept(
      urls.types,
      encoded("gzip", (body) => gzipSync(body).subarray(0, -12)),
      { times: 1 },
    );
    expect(await outcome(lockedProject(net, sections))).toEqual(clean);
  });
});

describe("redirects", () => {
  test("of every status and every relative form are followed", async () => {
    const store = net.webAt("https://store.test");
    for (const url of [urls.tarball, urls.jsrFile]) {
      const name = url.split("/").at(-1);
      net.intercept(url, async ({ next }) => {
        store.put(`c/${name}?signed=1`, (await next()).body);
        return { status: 301, headers: { location: `//store.test/a/${name}` } };
      });
      store.redirect(`a/${name}`, `b/${name}`, 302);
      store.redirect(`a/b/${name}`, `../../b/${name}`, 303);
      store.redirect(`b/${name}`, `/c/${name}`, 307);
      store.redirect(`c/${name}`, "?signed=1", 308);
    }
    expect(await outcome(lockedProject(net, sections))).toEqual(clean);
  });

  test("that loop or lead nowhere are named", async () => {
    const to = (location) => ({ status: 302, headers: { location } });
    net.intercept(urls.tarball, to(urls.tarball));
    net.intercept(urls.manifest, to(undefined));
    net.intercept(urls.types, to(web.redirect("back.d.ts", "./mod.d.ts")));
    const stderr = await failure(lockedProject(net, sections));
    expect(errorAbout(stderr, urls.manifest)).toContain("HTTP 302");
    for (const url of [urls.tarball, urls.types]) expect(errorAbout(stderr, url)).toMatch(/too many redirects.*loops/);
  });
});

test("a login page is named as such wherever it appears, and is neither cached nor pinned", async () => {
  const packument = `${net.npm.url}left`;
  for (const url of [urls.manifest, urls.types]) net.intercept(url, LOGIN_PAGE);
  net.intercept(({ url }) => url === packument, LOGIN_PAGE);
  // A v4 lock needs the registry's metadata.
  const project = lockedProject(net, { ...sections, version: "4" });
  const stderr = await failure(project);
  for (const url of [urls.manifest, urls.types, packument]) expect(errorAbout(stderr, url)).toContain("HTML page");
  expect(stderr).toMatch(/hint: A proxy or a login page/);
  expect(filesHolding(project.cacheDir, "sign in")).toEqual([]);
  expect(project.exists("denofetch.lock")).toBe(false);

  net.reset();
  expect((await outcome(project)).tree).toEqual(clean.tree);
});

test("an untrusted certificate points to DENO_CERT, which is the cure", async () => {
  const project = lockedProject(net, sections);
  const env = { DENO_CERT: undefined, NODE_EXTRA_CA_CERTS: undefined };
  expect(await failure(project, [], { env })).toMatch(/CERTIFICATE_UNTRUSTED[^]*hint: .*set DENO_CERT/);
  expect(net.requests).toEqual([]);
  expect(await outcome(project, [], { env: { ...env, DENO_CERT: net.caFile } })).toEqual(clean);
});

test("a proxy that wants a password is named, asked once, and its password is not printed", async () => {
  const logins = [];
  const refuse = (req) => {
    logins.push(req.headers["proxy-authorization"]);
    req.socket.end("HTTP/1.1 407 Proxy Authentication Required\r\ncontent-length: 0\r\n\r\n");
  };
  const proxy = await listenOnLoopback(createServer(refuse).on("connect", refuse));
  const remote = {
    [urls.module]: sections.remote[urls.module],
    "http://plain.test/a.js": sections.remote[urls.module],
  };
  const env = proxyEnv(`http://me:wr0ng%2Fpass@${proxy.address}`, "");
  const stderr = await failure(lockedProject(net, { remote }), [], { env }).finally(proxy.close);
  for (const url of Object.keys(remote)) expect(errorAbout(stderr, url)).toMatch(/PROXY_REFUSED.*407/);
  expect(stderr).not.toContain("wr0ng");
  expect(logins).toEqual(Array(2).fill(`Basic ${btoa("me:wr0ng/pass")}`));
});

import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createProject, publishMixed, readTree, sha256, startNetwork, tempDir } from "../support/index.mjs";
import { begin, blobOf, failure, leaks, serve, sign, stopServers, WRITABLE } from "./support.ts";

let net, project, disk, mirror, lib;

beforeAll(async () => {
  net = await startNetwork();
  publishMixed(net);
  lib = net.npm.publish("@s/lib@1.9.0", { "package.json": { scripts: { postinstall: "true" }, os: ["linux"] } });
  for (const version of ["1.10.0", "2.0.0", "3.0.0-rc.1"]) net.npm.publish(`@s/lib@${version}`);
  net.jsr.publish("@mixed/words@0.3.0", { "mod.ts": "" });
  project = createProject(net);
  disk = project.path("disk");
  const modules = ["https://deno.land/x/shout/mod.ts", "https://cdn.jsdelivr.net/geometry"];
  const packages = ["@s/lib@1.9.0", "@s/lib@1", "@s/lib@3.0.0-rc.1", "jsr:@mixed/greet"];
  await project.denofetch(["mirror", "save", disk, ...packages, ...modules]);
  net.reset();
  mirror = await serve(disk, { network: net });
});
afterEach(() => expect(net.requests).toEqual([]));
afterAll(() => Promise.all([stopServers(), net.close()]));

const TARBALL = "/npm/@s/lib/-/lib-1.9.0.tgz";

test("npm's metadata lists the stored versions, with the highest release as latest", async () => {
  const { versions, "dist-tags": tags } = await mirror.json("/npm/@s%2flib");
  expect(Object.keys(versions)).toEqual(["1.9.0", "1.10.0", "3.0.0-rc.1"]);
  expect(tags).toEqual({ latest: "1.10.0" });
  const dist = { tarball: mirror.url + TARBALL, integrity: lib.integrity, shasum: lib.shasum };
  expect(versions["1.9.0"]).toMatchObject({ name: "@s/lib", dist, os: ["linux"], hasInstallScript: true });
  expect(await mirror.json("/npm/@s/lib/latest")).toEqual(versions["1.10.0"]);
  expect((await mirror.ask(TARBALL)).body).toEqual(lib.tarball);
});

test("JSR's metadata lists the stored versions, and manifests are the origin's bytes", async () => {
  const versions = { "0.2.0": { createdAt: "2020-01-01T00:00:00.000Z" } };
  const meta = { scope: "mixed", name: "words", latest: "0.2.0", versions };
  expect(await mirror.json("/jsr/@mixed/words/meta.json")).toEqual(meta);
  for (const path of ["@mixed/greet/1.0.0_meta.json", "@mixed/greet/1.0.0/marks.json"]) {
    expect((await mirror.ask(`/jsr/${path}`)).body).toEqual(net.jsr.respond({ path, query: "" }).body);
  }
});

test("modules keep their headers, and their redirects and types stay on the mirror", async () => {
  expect((await mirror.ask("/files/cdn.jsdelivr.net/geometry")).headers).toMatchObject({
    "content-type": "text/javascript",
    "x-typescript-types": `${mirror.url}/files/cdn.jsdelivr.net/types/geometry.d.ts`,
  });
  expect(await mirror.ask("/files/deno.land/x/shout/mod.ts")).toMatchObject({
    status: 302,
    headers: { location: `${mirror.url}/files/deno.land/x/shout@1.0.0/mod.ts` },
  });
});

test.each([
  "/npm/mixed-cjs",
  "/npm/@s/lib/2.0.0",
  "/npm/@s/lib/-/lib-2.0.0.tgz",
  "/npm/constructor",
  "/npm/@s/lib/__proto__",
  "/jsr/@mixed/words/0.3.0_meta.json",
  "/jsr/@mixed/greet/1.0.0/README.md",
  "/files/esm.sh/mixed-esm@2.1.0",
])("%s, which it lacks, is a 404", async (path) => {
  expect((await mirror.ask(path)).status).toBe(404);
});

test.each([
  [{ host: "inner.test:81" }, "http://inner.test:81"],
  [{ "x-forwarded-host": "outer.test, hop.test", "x-forwarded-proto": "https" }, "https://outer.test"],
  [{ host: "outer.test", "x-forwarded-port": "8443", "x-forwarded-prefix": "/deno/" }, "http://outer.test:8443/deno"],
  [{ forwarded: 'for=10.0.0.1;proto=https;host="outer.test:444"' }, "https://outer.test:444"],
])("behind a proxy that sends %j, tarballs are at %s", async (headers, base) => {
  expect((await mirror.json("/npm/@s/lib/1.9.0", { headers })).dist.tarball).toBe(base + TARBALL);
});

test("--public-url beats the headers, and headers that make no URL are refused", async () => {
  const headers = { "x-forwarded-host": 'a"<b>' };
  expect((await mirror.ask("/npm/@s/lib", { headers })).status).toBe(400);
  const fixed = await serve(disk, { args: ["--public-url", "https://outer.test/m"] });
  expect((await fixed.json("/npm/@s/lib/1.9.0", { headers })).dist.tarball).toBe(`https://outer.test/m${TARBALL}`);
});

test.each([TARBALL, "/npm/@s/lib", "/jsr/@mixed/greet/1.0.0/mod.ts", "/files/cdn.jsdelivr.net/geometry", "/index.txt"])(
  "%s supports HEAD and ETags",
  async (path) => {
    const { body, headers } = await mirror.ask(path);
    const head = await mirror.ask(path, { method: "HEAD" });
    expect(head.headers).toMatchObject({ etag: `"${sha256(body)}"`, "content-length": String(body.length) });
    const ifNot = async (etag) => (await mirror.ask(path, { headers: { "if-none-match": etag } })).status;
    expect([await ifNot(`"other", W/${headers.etag}`), await ifNot('"other"')]).toEqual([304, 200]);
  },
);

test("with no key it takes no upload, whatever the token", async () => {
  const before = readTree(disk);
  const options = { token: await sign(), body: "bytes" };
  expect((await mirror.ask("/npm/new/-/new-1.0.0.tgz", { ...options, method: "PUT" })).status).toBe(403);
  expect((await mirror.ask(TARBALL, { method: "DELETE" })).status).toBe(405);
  expect(readTree(disk)).toEqual(before);
});

test("a link in the folder leads no request outside, and a damaged manifest is not served", async () => {
  const [copy, outside] = [tempDir("copy"), join(tempDir("outside"), "private")];
  cpSync(disk, copy, { recursive: true });
  writeFileSync(outside, "private");
  rmSync(blobOf(copy, lib.tarball));
  symlinkSync(outside, blobOf(copy, lib.tarball));
  writeFileSync(blobOf(copy, (await mirror.ask("/jsr/@mixed/greet/1.0.0_meta.json")).body), "private");
  const server = await serve(copy);
  for (const path of [TARBALL, "/jsr/@mixed/greet/1.0.0_meta.json"]) {
    const { status, body } = await server.ask(path);
    expect(status).toBe(500);
    expect(String(body)).not.toMatch(/private|\//);
  }
  expect((await server.stop()).stderr).toMatch(/leads out of the mirror[^]*damaged/);
});

test("it listens on loopback, logs a line a request, and ends on SIGINT", async () => {
  const server = await serve(disk);
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  await server.ask(TARBALL, { token: "header-secret" });
  await server.ask("/npm/%1b[2J%0aforged?token=query-secret", { method: "HEAD" });
  // A connection that is kept alive must not hold the server up.
  await (await fetch(`${server.url}/index.txt`)).text();
  const { exitCode, stderr } = await server.stop("SIGINT");
  expect(exitCode).toBe(0);
  expect(stderr.split("\n").map((line) => line.replace(/^\S+Z | \d+ms$/g, ""))).toEqual([
    `GET ${TARBALL} 200`,
    "HEAD /npm/%1b[2J%0aforged 404",
    "GET /index.txt 200",
  ]);
  expect(leaks(["header-secret", "query-secret"], [stderr])).toEqual([]);
});

test("a taken port, a missing folder, another folder and a newer format are each named", async () => {
  const fails = (...args) => failure(project, ["mirror", "serve", ...args]);
  expect(await fails(disk, "--port", new URL(mirror.url).port)).toContain("MIRROR_LISTEN");
  expect(await fails("missing")).toContain("MIRROR_NOT_FOUND");
  expect(await fails(".")).toContain("is not a mirror");
  project.write({ "newer/denofetch-mirror.json": { format: "denofetch-mirror", version: 2 } });
  expect(await fails("newer")).toMatch(/MIRROR_TOO_NEW: .*version 2/);
});

(process.platform === "linux" ? test : test.skip)(
  "fifty clients at once get the right bytes, and memory does not grow with the tarball",
  async () => {
    const server = await serve(tempDir("large"), { env: WRITABLE });
    const token = await sign();
    const peakBytes = () => 1024 * /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, "utf8"))[1];
    const block = randomBytes(2 ** 20 + 1);

    async function upload(path, blocks) {
      const request = begin(server.url, path, { method: "PUT", token });
      const hash = createHash("sha1");
      for (let sent = 0; sent < blocks; sent++) {
        hash.update(block);
        if (!request.write(block)) await once(request, "drain");
      }
      expect((await once(request.end(), "response"))[0].resume().statusCode).toBe(200);
      return hash.digest("hex");
    }
    async function download(path, clients) {
      // No client reads until all have their answer, so the server meets them all at once, and slow.
      const start = async () => (await once(begin(server.url, path).end(), "response"))[0];
      const responses = await Promise.all(Array.from({ length: clients }, start));
      return Promise.all(
        responses.map(async (body) => (await body.pipe(createHash("sha1")).toArray())[0].toString("hex")),
      );
    }
    async function round(version, blocks, clients) {
      const path = `/npm/large/-/large-${version}.tgz`;
      const hash = await upload(path, blocks);
      expect(await download(path, clients)).toEqual(Array(clients).fill(hash));
      return peakBytes();
    }

    const small = await round("1.0.0", 1, 50);
    const growth = Math.max(await round("2.0.0", 4, 50), await round("3.0.0", 200, 1)) - small;
    expect(growth).toBeLessThan(100 * 2 ** 20);
  },
);

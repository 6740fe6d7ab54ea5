import { createHash, generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { decodeJwt, UnsecuredJWT } from "jose";
import { createProject, readTree, sha256, tempDir } from "../support/index.mjs";
import { answerTo, begin, failure, indexOf, serve, sign, stopServers, until, WRITABLE } from "./support.ts";

const KEY_KINDS = { ed25519: {}, ec: { namedCurve: "P-256" }, rsa: { modulusLength: 2048 } };

let project, dir, mirror, token;

beforeAll(async () => {
  project = createProject(undefined, { "outside.txt": "private" });
  for (const [kind, options] of Object.entries(KEY_KINDS)) {
    const { publicKey, privateKey } = generateKeyPairSync(kind, options);
    project.write({
      [`${kind}.pub`]: publicKey.export({ type: "spki", format: "pem" }),
      [`${kind}.pem`]: privateKey.export({ type: "pkcs8", format: "pem" }),
    });
  }
  dir = project.path("mirror");
  const keys = Object.keys(KEY_KINDS).flatMap((kind) => ["--public-key", project.path(`${kind}.pub`)]);
  mirror = await serve(dir, { args: [...keys, "--max-upload", "64KB"], env: WRITABLE });
  token = await sign();
});
afterAll(stopServers);

const sri = (bytes) => `sha512-${createHash("sha512").update(bytes).digest("base64")}`;
const tarballOf = (name, version = "1.0.0") => `/npm/${name}/-/${name}-${version}.tgz`;
const statusOf = async (path, options) => (await mirror.ask(path, options)).status;
const put = (path, body, options) => statusOf(path, { method: "PUT", token, body, ...options });
const mint = async (...args) => (await project.denofetch(["mirror", "token", ...args], { env: WRITABLE })).stdout;
const unfinished = (folder = dir) => readdirSync(join(folder, ".incoming"));

function list(name, bytes, { version = "1.0.0", as = version } = {}) {
  return put(`/npm/${name}/${as}`, { name, version, dist: { integrity: sri(bytes), tarball: "https://origin.test/" } });
}

describe("tokens", () => {
  test.each([
    ["missing", () => undefined],
    ["expired", () => sign({ expires: "-1s" })],
    ["not yet valid", () => sign({ nbf: Date.now() })],
    ["unsigned", () => new UnsecuredJWT({}).setExpirationTime("1h").encode()],
    ["stripped of its signature", () => token.replace(/[^.]+$/, "")],
    ["wrongly signed", () => sign({ secret: "another secret" })],
    ["signed with the public key as a secret", () => sign({ secret: project.read("rsa.pub") })],
    ["no JWT", () => "nonsense"],
  ])("one that is %s gets 401", async (_, make) => {
    const answer = await mirror.ask(tarballOf("refused"), { method: "PUT", token: await make(), body: "bytes" });
    expect(answer).toMatchObject({ status: 401, headers: { "www-authenticate": expect.stringMatching(/^Bearer/) } });
    expect(await statusOf(tarballOf("refused"))).toBe(404);
  });

  test("mirror token signs with the secret, for as long as asked", async () => {
    const minted = await mint("--expires", "15m");
    expect(decodeJwt(minted).exp - decodeJwt(minted).iat).toBe(900);
    expect(await put(tarballOf("minted"), "bytes", { token: minted })).toBe(200);
  });

  test.each(Object.keys(KEY_KINDS))("mirror token signs with an %s key", async (kind) => {
    expect(await put(tarballOf(kind), "bytes", { token: await mint("--private-key", `${kind}.pem`) })).toBe(200);
  });

  test("with --auth-reads every read needs one, and a read-only one cannot upload", async () => {
    const guarded = await serve(dir, { args: ["--auth-reads"], env: WRITABLE });
    const reader = await mint("--read-only");
    for (const path of ["/index.txt", "/npm/a", "/jsr/@s/a/meta.json", "/files/a.test/", `/blobs/${sha256("bytes")}`]) {
      expect((await guarded.ask(path)).status).toBe(401);
    }
    expect((await guarded.ask("/index.txt", { token: reader })).status).toBe(200);
    expect(await put(tarballOf("refused"), "bytes", { token: reader })).toBe(403);
    await guarded.stop();
  });

  test("a missing or unfit key is named", async () => {
    for (const args of [["token"], ["serve", dir, "--auth-reads"]]) {
      expect(await failure(project, ["mirror", ...args], { exitCode: 2 })).toContain("DENOFETCH_MIRROR_SECRET");
    }
    const said = await failure(project, ["mirror", "serve", dir, "--public-key", "outside.txt"]);
    expect(said).toContain("outside.txt is not a public key");
  });
});

test("it takes what depot's client sends, and lists a version only once its tarball is there", async () => {
  expect(await list("@s/p", "bytes")).toBe(400);
  expect(await put("/npm/@s/p/-/@s/p-1.0.0.tgz", "bytes")).toBe(200);
  expect(await statusOf("/npm/@s/p")).toBe(404);
  expect([await list("@s/p", "bytes", { as: "beta" }), await list("@s/p", "bytes")]).toEqual([201, 201]);
  const { versions, "dist-tags": tags } = await mirror.json("/npm/@s/p");
  expect(tags).toEqual({ latest: "1.0.0", beta: "1.0.0" });
  expect(versions["1.0.0"].dist.tarball).toBe(`${mirror.url}/npm/@s/p/-/p-1.0.0.tgz`);
  await until(() => indexOf(dir).includes("npm:@s/p@1.0.0"));

  expect(await put("/npm/other/1.0.0", versions["1.0.0"])).toBe(400);
  expect(await put("/npm/@s/p/1.0.0", "{")).toBe(400);
  expect(await put("/npm/@s/p", versions["1.0.0"])).toBe(405);
});

test("bytes that do not match their stated integrity are not kept", async () => {
  const digest = `sha-512=:${sri("right").slice("sha512-".length)}:`;
  expect(await put(tarballOf("stated"), "wrong", { headers: { "repr-digest": digest } })).toBe(400);
  expect(await put(`/blobs/${sha256("right")}`, "wrong")).toBe(400);
  expect([await statusOf(tarballOf("stated")), await statusOf(`/blobs/${sha256("wrong")}`)]).toEqual([404, 404]);
});

test.each(["tarball", "version"])("where tarball and version disagree, the right %s can follow", async (name) => {
  await put(tarballOf(name), name === "tarball" ? "mistaken" : "right");
  expect(await list(name, name === "version" ? "mistaken" : "right")).toBe(400);
  expect([await statusOf(tarballOf(name)), await statusOf(`/npm/${name}`)]).toEqual([404, 404]);
  if (name === "tarball") expect(await put(tarballOf(name), "right")).toBe(200);
  expect(await list(name, "right")).toBe(201);
  expect(String((await mirror.ask(tarballOf(name))).body)).toBe("right");
});

test("a stored version is never replaced, though uploads race", async () => {
  const bodies = Array.from({ length: 8 }, (_, index) => `build ${index}`);
  const statuses = await Promise.all(bodies.map((body) => put(tarballOf("raced"), body)));
  expect(statuses.toSorted()).toEqual([200, ...Array(7).fill(409)]);
  const winner = bodies[statuses.indexOf(200)];
  expect(await list("raced", winner)).toBe(201);
  expect([await list("raced", "other"), await put(tarballOf("raced"), "other")]).toEqual([409, 409]);
  expect(await put(tarballOf("raced"), winner)).toBe(200);
  expect(String((await mirror.ask(tarballOf("raced"))).body)).toBe(winner);

  const manifest = (body) => put("/jsr/@s/p/1.0.0_meta.json", { manifest: {}, exports: body });
  expect([await manifest("./a.ts"), await manifest("./b.ts")]).toEqual([201, 409]);
});

test("an upload over the limit gets 413, with or without a stated length", async () => {
  const limit = 64 * 1024;
  expect(await put(tarballOf("large"), Buffer.alloc(limit + 1))).toBe(413);
  const headers = { "transfer-encoding": "chunked" };
  expect(await put(tarballOf("large"), Buffer.alloc(limit + 1), { headers })).toBe(413);
  expect(await statusOf(tarballOf("large"))).toBe(404);
  expect(await put(tarballOf("large"), Buffer.alloc(limit))).toBe(200);
});

test("a refused upload that waits for 100 Continue is never sent", async () => {
  const headers = { expect: "100-continue", "content-length": 5 };
  const request = begin(mirror.url, tarballOf("waiting"), { method: "PUT", token: "nonsense", headers });
  request.on("continue", () => request.destroy(new Error("The server asked for the body.")));
  expect((await answerTo(request)).status).toBe(401);
  const accepted = begin(mirror.url, tarballOf("waiting"), { method: "PUT", token, headers });
  await once(accepted, "continue");
  expect((await answerTo(accepted.end("bytes"))).status).toBe(200);
});

test.each(["the client leaves", "the server is stopped", "the server is killed"])(
  "nothing is left of an upload when %s",
  async (event) => {
    const folder = tempDir("cut");
    let server = await serve(folder, { env: WRITABLE });
    await until(() => readdirSync(folder).includes("index.txt") && unfinished(folder).length === 0);
    const before = readTree(folder);
    const request = begin(server.url, tarballOf("cut"), { method: "PUT", token, headers: { "content-length": 99 } });
    request.on("error", () => {}).write("the first half");
    await until(() => unfinished(folder).length > 0);
    expect((await server.ask(tarballOf("cut"))).status).toBe(404);
    if (event === "the client leaves") request.destroy();
    else if (event === "the server is killed") {
      await server.stop("SIGKILL");
      server = await serve(folder, { env: WRITABLE });
    }
    expect((await server.stop()).exitCode).toBe(0);
    expect(readTree(folder)).toEqual(before);
  },
);

test("no path reads or writes outside the folder", async () => {
  const outside = () => project.tree(".", { ignore: /^mirror\// });
  const before = outside();
  const escapes = [
    "../",
    "../../",
    "%2e%2e/",
    "..%2f..%2f",
    "..%5c",
    "%252e%252e%252f",
    "%00/../",
    "/",
    "@s/../../../",
  ];
  for (const section of ["/", "/npm/", "/npm/a/-/", "/jsr/@s/p/1.0.0/", "/files/", "/answers/file/", "/blobs/"]) {
    for (const path of escapes.flatMap((up) => [`${section}${up}outside.txt`, `${section}${up}a/-/a-1.0.0.tgz`])) {
      expect(`${path} ${await statusOf(path)} ${await put(path, "bytes")}`).toMatch(/ 40[04] 40[045]$/);
    }
  }
  for (const path of [tarballOf(".."), "/npm/@../../-/..-1.0.0.tgz", "/jsr/@../../1.0.0_meta.json"]) {
    expect(await put(path, { manifest: {} })).toBe(404);
  }
  for (const version of ["../../../escaped", "1.0.0/../../../../escaped"]) {
    expect(await list("minted", "bytes", { version, as: "next" })).toBe(400);
  }
  expect(outside()).toEqual(before);
});

test("no upload is written through a link in the folder", async () => {
  const elsewhere = tempDir("elsewhere");
  mkdirSync(join(dir, "npm"), { recursive: true });
  symlinkSync(elsewhere, join(dir, "npm/linked"));
  expect(await put(tarballOf("linked"), "bytes")).toBe(500);
  expect(readdirSync(elsewhere)).toEqual([]);
});

// `--mirror URL`: the main job, with every request sent to a served mirror.
import { cpSync, writeFileSync } from "node:fs";
import {
  createProject,
  LATEST_DENO,
  mixedProject,
  OLDEST_DENO,
  readFiles,
  startNetwork,
  tempDir,
} from "../support/index.mjs";
import { blobOf, failure, leaks, serve, sign, stopServers, WRITABLE } from "./support.ts";

const LIBRARY = "https://ffi.test/latest/libadd.so?arch=x64";
const CONFIG = `export default { plugins: [{ name: "ffi", apply({ hooks, downloads }) {
  if (process.env.FFI_KEY) hooks.plan.tapPromise("ffi", () => downloads.observe("${LIBRARY}", { headers: { "x-key": "key" } }));
  hooks.plan.tap("ffi", (plan) => plan.add({ id: "ffi:add", artifacts: [{ url: "${LIBRARY}" }] }));
  hooks.transform.tap("ffi", (layout) => layout.place("${LIBRARY}", "ffi/libadd.so"));
  hooks.fetch.tap({ name: "ffi", stage: -1 }, (request) => {
    if (request.url.startsWith("https://ffi.test/")) request.headers["x-key"] = "key";
  });
} }] };`;
/** What the lock hashes in another form, or not at all. */
const AWKWARD = `import "https://odd.test/latin.ts";
import "https://odd.test/a b/é.ts?x=1%2F2&y";
import "https://odd.test/empty.ts?";
import "https://odd.test/deno-only.ts";
import "http://odd.test:8080/plain.ts";
import "npm:elsewhere@1";
import "npm:ancient@1";
import "npm:@corp/inner@1";
// @ts-types="npm:@types/untyped"
import "npm:untyped@1";
// @ts-types="https://odd.test/types"
import "https://odd.test/typeless.js";`;

function publishAwkward() {
  const odd = net.webAt("https://odd.test");
  odd.put("latin.ts", Buffer.from('export const word = "café";', "latin1"), {
    "content-type": "application/typescript; charset=iso-8859-1",
  });
  odd.putAll({ "a b/é.ts": "export {};", "empty.ts": "", "typeless.js": "export {};", "v1/t.d.ts": "export {};" });
  odd.redirect("types", "/v1/t.d.ts");
  net.intercept("https://odd.test/deno-only.ts", ({ headers }) => ({
    headers: { "content-type": "application/typescript", vary: "User-Agent" },
    body: `export const isDeno = ${headers["user-agent"].startsWith("Deno/")};`,
  }));
  net.webAt("http://odd.test:8080").put("plain.ts", "export const plain = 1;");
  const module = { "index.js": "" };
  net.npm.publish("elsewhere@1.0.0", module, { tarballPath: "blobs/1234" });
  net.npm.publish("ancient@1.0.0", module, { sha1: true });
  net.npm.publish("untyped@1.0.0", module);
  net.npm.publish("@types/untyped@1.2.0", { "index.d.ts": "export {};" });
  net.npmAt("https://npm.corp.test:8443/team").publish("@corp/inner@1.0.0", module);
  const ffi = net.webAt("https://ffi.test");
  ffi.redirect("latest/libadd.so", "/v1/libadd.so");
  ffi.put("v1/libadd.so", "machine code");
}

let net, disk, mirror;
const projects = {};

beforeAll(async () => {
  net = await startNetwork();
  publishAwkward();
  disk = tempDir("disk");
  for (const version of [OLDEST_DENO, LATEST_DENO]) {
    const project = (projects[version] = await mixedProject(net, version));
    const npmrc = "@corp:registry=https://npm.corp.test:8443/team/\n";
    project.write({ "awkward.ts": AWKWARD, ".npmrc": npmrc, "denofetch.config.mjs": CONFIG });
    await project.denoOnline(version, ["run", "-A", "awkward.ts"]);
    await project.denofetch(["--platform", "all"]);
    await project.denofetch(["--adapter", "mirror", "--out", disk]);
  }
  mirror = await serve(disk, { network: net });
});
beforeEach(() => {
  net.requests.length = 0;
  net.offline = true;
});
afterEach(() => expect(net.requests).toEqual([]));
afterAll(() => Promise.all([stopServers(), net.close()]));

describe.each([OLDEST_DENO, LATEST_DENO])("a mixed project locked by Deno %s", (version) => {
  test("gets the direct tree from an empty cache, and runs", async () => {
    const inside = projects[version].clone();
    await inside.denofetch(["--mirror", mirror.url, "--platform", "all", "--frozen"]);
    expect(inside.tree()).toEqual(projects[version].tree());
    expect(inside.read(".deno-dir/ffi/libadd.so")).toBe("machine code");
    expect((await inside.denoOffline(version, ["run", "-A", "main.ts"])).stdout).toBe(projects[version].expected);
  });

  test("with no pins, gets the direct tree and the direct pins", async () => {
    const inside = projects[version].clone();
    inside.remove("denofetch.lock");
    await inside.denofetch(["--mirror", `${mirror.url}/npm/`, "--platform", "all"]);
    expect(inside.read("denofetch.lock")).toBe(projects[version].read("denofetch.lock"));
    expect(inside.tree()).toEqual(projects[version].tree());
  });
});

test("a mirror that push filled gives the same, with a read token that is written nowhere", async () => {
  const project = projects[LATEST_DENO];
  const guarded = await serve(tempDir("filled"), { args: ["--auth-reads"], env: WRITABLE });
  await project.denofetch(["mirror", "push", disk, guarded.url], { env: { DEPOT_TOKEN: await sign() } });
  const token = await sign({ access: "read" });
  const { host } = new URL(guarded.url);
  const ways = [
    [guarded.url, { DENO_AUTH_TOKENS: `${token}@${host}` }],
    [`http://me:${token}@${host}`],
    [`http://${token}@${host}`],
  ];
  const written = [];
  for (const [url, env] of ways) {
    const inside = project.clone();
    inside.remove("denofetch.lock");
    const { stdout, stderr } = await inside.denofetch(["--mirror", url, "--platform", "all"], { env });
    expect(inside.tree()).toEqual(project.tree());
    written.push(stdout, stderr, ...Object.values({ ...readFiles(inside.dir), ...readFiles(inside.home) }));
  }
  expect(await failure(project.clone(), ["--mirror", guarded.url])).toContain(`DENO_AUTH_TOKENS=<token>@${host}`);
  written.push((await guarded.stop()).stderr);
  expect(leaks([token, `me:${token}`, `${token}:`], written)).toEqual([]);
});

test("the mirror gets no credential that is meant for an origin", async () => {
  net.offline = false;
  net.intercept("https://mirror.test/", async ({ url, headers }) => {
    const forwarded = Object.entries(headers).filter(([name]) => /^(accept|denofetch-)/.test(name));
    const path = url.slice("https://mirror.test/deno".length);
    const { status, body } = await mirror.ask(path, { headers: Object.fromEntries(forwarded) });
    return { status, body };
  });
  const inside = projects[LATEST_DENO].clone();
  inside.write({ ".npmrc": `${inside.read(".npmrc")}//npm.corp.test:8443/team/:_authToken=npm-secret\n` });
  const env = { DENO_AUTH_TOKENS: "web-secret@odd.test", FFI_KEY: "1" };
  await inside.denofetch(["--mirror", "https://mirror.test/deno", "--platform", "all"], { env });
  expect(inside.tree()).toEqual(projects[LATEST_DENO].tree());
  const requests = net.requests.splice(0);
  expect(new Set(requests.map(({ url }) => new URL(url).host))).toEqual(new Set(["mirror.test"]));
  expect(requests.filter(({ headers }) => headers.authorization || headers["x-key"])).toEqual([]);
});

test("a mirror's wrong bytes are refused, whether the lock or the pins vouch for them", async () => {
  const copy = tempDir("tampered");
  cpSync(disk, copy, { recursive: true });
  const originals = ["machine code", "export const plain = 1;", "export interface Shape { side: number }"];
  for (const original of originals) writeFileSync(blobOf(copy, original), "tampered");
  const inside = projects[LATEST_DENO].clone();
  const said = await failure(inside, ["--mirror", (await serve(copy)).url]);
  expect(said.match(/INTEGRITY_MISMATCH/g)).toHaveLength(3);
  for (const name of ["libadd.so", "plain.ts", "shape.d.ts"]) expect(said).toContain(name);
});

test("what the mirror lacks is named, and no origin is tried", async () => {
  const empty = await serve(tempDir("empty"));
  const said = await failure(projects[LATEST_DENO].clone(), ["--mirror", empty.url]);
  expect(said).toMatch(/NOT_IN_MIRROR: .*mixed-cjs/);
  expect(said).toContain("--adapter mirror");
});

test("each project gets what it pinned, though a URL changed between two saves", async () => {
  net.offline = false;
  const shared = tempDir("shared");
  const pinned = [];
  for (const content of ["first build", "second build"]) {
    net.webAt("https://ffi.test").put("v1/libadd.so", content);
    const project = createProject(net, { "deno.lock": { version: "5" }, "denofetch.config.mjs": CONFIG });
    pinned.push({ content, project, ...(await project.denofetch(["--adapter", "mirror", "--out", shared])) });
  }
  expect(pinned[1].stderr).toContain("has changed since it was first saved");
  net.requests.length = 0;
  const { url } = await serve(shared);
  for (const { content, project } of pinned) {
    const inside = project.clone();
    await inside.denofetch(["--mirror", url, "--frozen"]);
    expect(inside.read(".deno-dir/ffi/libadd.so")).toBe(content);
  }
});

test("mirror save takes packages from another mirror", async () => {
  const inside = createProject(net);
  await inside.denofetch(["mirror", "save", "part", "mixed-peer", "jsr:@mixed/words", "--mirror", mirror.url]);
  expect(inside.read("part/index.txt")).toBe("jsr:@mixed/words@0.2.0\nnpm:mixed-host@1.0.0\nnpm:mixed-peer@1.0.0\n");
});

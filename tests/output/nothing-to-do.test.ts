import { chmodSync, cpSync, mkdirSync, readdirSync, renameSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { REPO, startNetwork } from "../support/index.mjs";
import { lockOf, npmProject, publishAll } from "./npm-project.ts";

const network = await startNetwork();
afterAll(() => network.close());
afterEach(() => network.reset());
const one = publishAll(network, ["one@1.0.0"]);
const both = { ...one, ...publishAll(network, ["two@1.0.0"]) };
const other = network.npmAt("https://other.test/");
publishAll({ npm: other }, ["one@1.0.0"]);
network.webAt("https://types.test").put("a.d.ts", "export {};");

const FOLDER = `.deno-dir/npm/${new URL(network.npm.url).host}/one/1.0.0`;
const NODE_OPTIONS = `--require ${JSON.stringify(join(REPO, "tests/output/fixtures/trace-load.cjs"))}`;

async function run(project, flags = [], env = {}) {
  const { stdout, stderr } = await project.denofetch(["--json", ...flags], {
    reject: false,
    env: { NODE_OPTIONS, ...env },
  });
  return { ...JSON.parse(stdout), shortcut: !stderr.includes("FULL RUN") };
}

/** A project whose next run is seen to take the shortcut. */
async function settled(files = {}, flags = [], env = {}) {
  const project = npmProject(network, one, { env });
  project.write({ "src/main.ts": "", ...files });
  await run(project, flags);
  // A run that writes where it has read, as with other adapters or --out ., leaves no note.
  if (flags.length > 0) await run(project, flags);
  expect(await run(project, flags)).toMatchObject({ ok: true, changed: false, shortcut: true });
  return project;
}

function editInPlace(project, path) {
  const { size, atime, mtime } = statSync(project.path(path));
  writeFileSync(project.path(path), "x".repeat(size));
  utimesSync(project.path(path), atime, mtime);
}

test.each(["dir", "nix", "bazel"])("with %s, the shortcut says what a full run says", async (adapter) => {
  const flags = ["--adapter", adapter];
  const project = await settled({}, flags);
  const short = await run(project, flags);
  expect(await run(project, flags, { DENOFETCH_ANYTHING: "1" })).toEqual({ ...short, shortcut: false });
  project.write({ "deno.lock": lockOf(both) });
  expect(await run(project, flags)).toMatchObject({ changed: true, packages: 2 });
});

test("each change to the project is seen", async () => {
  const project = await settled();
  const typed = '/// <reference types="https://types.test/a.d.ts" />';
  for (const [change, outcome] of [
    [() => project.remove("denofetch.lock"), { pinsChanged: true }],
    [() => project.write({ "src/main.ts": typed }), { packages: 2 }],
    [() => project.write({ "src/main.ts": "" }), { packages: 1 }],
    [() => project.write({ "src/new/file.ts": typed }), { packages: 2 }],
    [() => project.write({ "../denofetch.config.json": { exclude: ["npm:one*"] } }), { packages: 1 }],
    [() => project.write({ "../denofetch.config.json": {} }), { packages: 2 }],
    [() => writeFileSync(join(project.home, ".npmrc"), `registry=${other.url}`), { changed: true }],
  ]) {
    change();
    expect(await run(project)).toMatchObject({ ...outcome, shortcut: false });
    expect(await run(project)).toMatchObject({ shortcut: true });
  }
  project.write({ "denofetch.lock": "<<<<<<< ours" });
  expect(await run(project)).toMatchObject({ shortcut: false });
});

test("each change to the output is seen, and mended", async () => {
  const project = await settled();
  const clean = project.tree();
  for (const change of [
    () => editInPlace(project, `${FOLDER}/index.js`),
    () => chmodSync(project.path(FOLDER, "index.js"), 0o755),
    () => project.remove(`${FOLDER}/lib/deep`),
    () => project.remove(".deno-dir"),
  ]) {
    change();
    expect(await run(project)).toMatchObject({ changed: true });
    expect(project.tree()).toEqual(clean);
  }
});

test("a folder of older, edited files that is moved into the output is seen", async () => {
  const project = npmProject(network, one);
  await run(project);
  cpSync(project.path(FOLDER), project.path("../copy"), { recursive: true });
  editInPlace(project, "../copy/lib/a.js");
  await run(project, ["--frozen"]);
  project.remove(FOLDER);
  renameSync(project.path("../copy"), project.path(FOLDER));
  expect(await run(project)).toMatchObject({ changed: true });
});

test("edits made while a run downloads are seen by the next", async () => {
  const project = await settled();
  const during = (edit) => network.intercept(both["two@1.0.0"].url, ({ next }) => (edit(), next()), { times: 1 });
  project.write({ "deno.lock": lockOf(both) });
  during(() => editInPlace(project, `${FOLDER}/index.js`));
  await run(project);
  expect(await run(project)).toMatchObject({ changed: true });

  project.remove(".deno-dir", "denofetch.lock", project.cacheDir);
  // For a new folder, the download would start before the pins are written.
  mkdirSync(project.path(".deno-dir"));
  during(() => project.remove("denofetch.lock"));
  await run(project);
  expect(await run(project)).toMatchObject({ pinsChanged: true });
});

test("the environment counts, but no trace of a credential is noted", async () => {
  const npmrc = "registry=https://me:${PASS}@${AUTH_HOST}/\n//x.test/:_authToken=${KEY}";
  const env = { AUTH_HOST: new URL(network.npm.url).host, PASS: "first-pass", KEY: "first-key" };
  const project = await settled({ ".npmrc": npmrc }, [], env);
  expect(await run(project, [], { PASS: "second-pass", KEY: "second-key" })).toMatchObject({ shortcut: true });
  expect(await run(project, [], { AUTH_HOST: "other.test" })).toMatchObject({ changed: true });
  expect(await run(project, [], { AUTH_HOST: "other.test", JSR_URL: other.url })).toMatchObject({ shortcut: false });
});

test("a request that a run did without is made again by the next", async () => {
  const project = npmProject(network, one);
  project.write({ "main.ts": 'import "node:fs";' });
  network.intercept(/@types/, 400);
  for (let turn = 0; turn < 3; turn++) expect(await run(project)).toMatchObject({ ok: true, shortcut: false });
});

test("the output and the cache may hold the project", async () => {
  const project = await settled({}, ["--out", "."], { DENOFETCH_CACHE_DIR: ".." });
  project.write({ "deno.lock": lockOf(both) });
  expect(await run(project, ["--out", "."])).toMatchObject({ packages: 2 });
});

test("exec, --check and a config that is code never take the shortcut", async () => {
  const project = await settled();
  for (let turn = 0; turn < 2; turn++) {
    expect((await project.denofetch(["exec", "--", "echo", "ran"])).stdout).toBe("ran");
    expect(await run(project, ["--check"])).toMatchObject({ ok: true, shortcut: false });
  }
  project.write({ "denofetch.config.mjs": "export default { exclude: [process.env.SKIP] };" });
  await run(project, [], { SKIP: "none" });
  expect(await run(project, [], { SKIP: "npm:one*" })).toMatchObject({ packages: 0 });
});

test("damage to any file in the cache costs a download at most", async () => {
  const project = await settled();
  const clean = project.tree();
  for (const path of readdirSync(project.cacheDir, { recursive: true })) {
    if (statSync(join(project.cacheDir, path)).isFile()) editInPlace(project, join(project.cacheDir, path));
  }
  project.remove(FOLDER);
  expect(await run(project)).toMatchObject({ changed: true, downloaded: 1 });
  expect(project.tree()).toEqual(clean);

  const tarballs = join(project.cacheDir, "v1/sha512");
  const entry = join(tarballs, readdirSync(tarballs)[0]);
  project.remove(FOLDER, entry);
  mkdirSync(entry);
  expect(await run(project)).toMatchObject({ changed: true, downloaded: 1 });
});

// What the adapter does before Bazel starts.
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import {
  CLI,
  createProject,
  LATEST_DENO,
  mixedProject,
  readFiles,
  sha256,
  startNetwork,
  tempDir,
  writeFiles,
} from "../support/index.mjs";
import { FIXTURES } from "./bazel.mjs";

const BAZEL = ["--adapter", "bazel"];
const PLATFORMS = ["darwin-arm64", "darwin-x64", "linux-arm64-glibc", "linux-x64-glibc"];

let network, mixed, firstRun;
beforeAll(async () => {
  network = await startNetwork();
  for (const platform of PLATFORMS) network.npm.publish(`@deno/${platform}@2.9.6`, { deno: platform });
  mixed = await mixedProject(network);
  firstRun = await mixed.denofetch(BAZEL);
});
afterAll(() => network.close());

const failure = async (project, args, options) => {
  const { exitCode, stderr } = await project.denofetch([...BAZEL, ...args], { ...options, reject: false });
  expect(exitCode).toBe(1);
  return stderr;
};
const withEmptyLock = (files) => createProject(network, { "deno.lock": { version: "5" }, ...files });

describe("the folder", () => {
  test("is the same on another machine, which downloads no tarball that it need not read", async () => {
    const clone = mixed.clone({ name: "an öther #1" });
    const requests = await network.record(() => clone.denofetch([...BAZEL, "--frozen"]));
    expect(clone.tree("deno-deps")).toEqual(mixed.tree("deno-deps"));
    expect(requests.filter(({ url }) => /mixed-(host|peer)-.*\.tgz$/.test(url))).toEqual([]);
  });

  test("is checked by --check, which names an edited file", async () => {
    const clone = mixed.clone();
    await clone.denofetch(BAZEL);
    await clone.denofetch([...BAZEL, "--check"]);
    clone.write({ "deno-deps/steps.txt": "" });
    expect(await failure(clone, ["--check"])).toContain("steps.txt");
  });

  test("is passed over by Deno's own tools, even with the runner of lifecycle scripts in it", async () => {
    network.npm.publish("scripted@1.0.0", readFiles(join(FIXTURES, "scripted")));
    const project = createProject(network, {
      "deno.json": '{ "nodeModulesDir": "auto", "imports": { "scripted": "npm:scripted@1.0.0" } }\n',
      "one_test.ts": 'Deno.test("one", () => {});\n',
    });
    const deno = async (...args) => {
      const { stdout, stderr } = await project.denoOnline(LATEST_DENO, args, { env: { NO_COLOR: "1" } });
      return stdout + stderr;
    };
    await deno("install");
    await deno("fmt");
    const flags = [...BAZEL, "--allow-scripts", "scripted"];
    await project.denofetch(flags);
    expect(project.read("deno-deps/plan.bzl")).toContain("lifecycle/run-scripts");

    expect(await deno("fmt", "--check")).toContain("Checked 2 files");
    expect(await deno("lint")).toContain("Checked 1 file");
    expect(await deno("check")).not.toContain("deno-deps");
    expect(await deno("test", "--no-check")).toContain("1 passed");
    await deno("fmt");
    await project.denofetch([...flags, "--check"]);
  });

  test("cannot hold a plugin's link out of the tree", async () => {
    const tap = '({ hooks }) => hooks.transform.tap("links", (layout) => layout.link("../../x", "tools/x"))';
    const project = withEmptyLock({
      "denofetch.config.mjs": `export default { plugins: [{ name: "links", apply: ${tap} }] };`,
    });
    expect(await failure(project, [])).toContain("BAZEL_LINK_LEAVES_TREE");
  });

  test("in a newer format is left alone", async () => {
    const plan = 'PLAN = {\n    "format": 99,\n}\n';
    const project = withEmptyLock({ "deno-deps/plan.bzl": plan });
    expect(await failure(project, [])).toContain("FORMAT_TOO_NEW");
    expect(project.read("deno-deps/plan.bzl")).toBe(plan);
  });
});

describe("a first run says what to paste", () => {
  test("for Bzlmod by default", () => {
    expect(firstRun.stderr).toContain(
      'use_repo(use_extension("//deno-deps:extensions.bzl", "deno_deps"), "deno_deps")',
    );
  });

  test("for a WORKSPACE, with the folder's own label", async () => {
    const project = createProject(network, { WORKSPACE: "", "web/deno.lock": { version: "5" } });
    const { stderr } = await project.denofetch([...BAZEL, "--out", "../third_party/deno"], { cwd: "web" });
    expect(stderr).toContain('load("//third_party/deno:repositories.bzl", "deno_dependencies")');
    // A current Bazel would ignore those lines.
    expect(stderr).toContain('use_extension("//third_party/deno:extensions.bzl", "deno_deps")');
    expect(stderr).toContain("--enable_workspace");
  });
});

describe("the user's files", () => {
  test.each([
    ["BUILD.bazel", "OUTPUT_IN_THE_WAY"],
    ["BUILD", "BAZEL_PACKAGE_EXISTS"],
  ])("with --out . a %s is neither replaced nor hidden", async (name, code) => {
    const project = withEmptyLock({ [name]: "# mine" });
    expect(await failure(project, ["--out", "."])).toContain(code);
    expect(project.read(name)).toBe("# mine");
    expect(project.exists("plan.bzl")).toBe(false);
  });

  test("stay in the folder from one run to the next", async () => {
    const project = withEmptyLock({ "deno-deps/README.md": "mine", "deno-deps/private/notes.txt": "mine" });
    await project.denofetch(BAZEL);
    project.write({ "deno.lock": { version: "4" } });
    await project.denofetch(BAZEL);
    expect([project.read("deno-deps/README.md"), project.read("deno-deps/private/notes.txt")]).toEqual([
      "mine",
      "mine",
    ]);
  });
});

describe("denoVersion", () => {
  test("pins Deno for each platform without downloading it, and other adapters keep those pins", async () => {
    const project = withEmptyLock({ "denofetch.config.json": { denoVersion: "2.9.6" } });
    const requests = await network.record(() => project.denofetch(BAZEL));
    expect(requests.filter(({ url }) => /@deno.*\.tgz$/.test(url))).toEqual([]);
    const pins = project.read("denofetch.lock");
    for (const platform of PLATFORMS) expect(pins).toContain(`@deno/${platform}@2.9.6`);
    await project.denofetch([]);
    expect(project.read("denofetch.lock")).toBe(pins);
    await project.clone().denofetch([...BAZEL, "--frozen", "--offline"]);
  });

  test("is pinned by a plain run too, but pins from before that still hold", async () => {
    const project = withEmptyLock({ "denofetch.config.json": { denoVersion: "2.9.6" } });
    await project.denofetch([]);
    const file = project.readJson("denofetch.lock");
    expect(Object.keys(file.pins.deno)).toEqual(PLATFORMS.map((platform) => `@deno/${platform}@2.9.6`));
    await project.clone().denofetch([...BAZEL, "--frozen", "--offline"]);

    delete file.pins.deno;
    project.write({ "denofetch.lock": file });
    await project.clone().denofetch(["--frozen"]);
  });

  test("that the registry lacks does not fail a plain run, and is asked for once", async () => {
    const project = withEmptyLock({ "denofetch.config.json": { denoVersion: "2.9.98" } });
    await project.denofetch([]);
    const requests = await network.record(() => project.clone().denofetch([]));
    expect(requests.filter(({ url }) => url.includes("@deno"))).toEqual([]);
  });

  test("that was never released is named", async () => {
    const project = withEmptyLock({ "denofetch.config.json": { denoVersion: "2.9.99" } });
    expect(await failure(project, [])).toMatch(/has no @deno\/linux-x64-glibc@2\.9\.99/);
  });
});

describe("--prefetch", () => {
  test("stores the chosen platform's downloads under their hashes, once", async () => {
    const cache = tempDir("repository-cache");
    const prefetch = () =>
      mixed.denofetch([...BAZEL, "--prefetch", "--platform", "darwin-x64"], { env: { DENOFETCH_BAZEL_CACHE: cache } });
    const urls = (await network.record(prefetch)).map(({ url }) => url);
    expect(urls.filter((url) => url.includes("/native-"))).toEqual([expect.stringContaining("darwin-x64")]);
    const folder = join(cache, "content_addressable/sha256");
    const names = readdirSync(folder);
    expect(names.length).toBeGreaterThan(10);
    expect(names.map((name) => sha256(readFileSync(join(folder, name, "file"))))).toEqual(names);
    expect((await prefetch()).stderr).toContain("Added 0 of");
  });

  test("with no Bazel says how to name the cache", async () => {
    const stderr = await failure(mixed, ["--prefetch"], { env: { PATH: tempDir("empty") } });
    expect(stderr).toMatch(/Bazel is not on PATH[^]*DENOFETCH_BAZEL_CACHE/);
  });
});

test("a password in a registry's URL reaches neither the folder nor the terminal", async () => {
  const registry = network.npmAt("https://inline.example/");
  const { integrity } = registry.publish("hidden@1.0.0", { "index.js": "" });
  for (const platform of PLATFORMS) registry.publish(`@deno/${platform}@2.9.6`, { deno: platform });
  network.requireAuth(registry.url, `Basic ${btoa("me:hunter2")}`);
  const project = createProject(network, {
    "deno.lock": { version: "5", npm: { "hidden@1.0.0": { integrity } } },
    "denofetch.config.json": { denoVersion: "2.9.6" },
  });
  writeFiles(project.home, { ".npmrc": "registry=https://me:hunter2@inline.example/\n" });
  const { stdout, stderr } = await project.denofetch(BAZEL);
  const written = Object.values(readFiles(project.dir)).join() + stdout + stderr;
  expect(written).toContain("https://inline.example/hidden/-/hidden-1.0.0.tgz");
  expect(written).not.toMatch(new RegExp(`hunter2|${btoa("me:hunter2").replaceAll("=", "")}`));
});

test("a mirror knows a URL as it is spelled for Bazel", async () => {
  const text = "export {};";
  const url = network.webAt("https://signs.example").put("a.js?deps=b@^1|{c}", text);
  const project = createProject(network, { "deno.lock": { version: "5", remote: { [url]: sha256(text) } } });
  await project.denofetch(BAZEL);
  await project.denofetch(["--adapter", "mirror", "--out", "mirror"]);
  const [, spelled] = /"https:\/\/(signs\.example\/.*?)"/.exec(project.read("deno-deps/plan.bzl"));
  expect(spelled).toBe("signs.example/a.js?deps=b@%5E1%7C%7Bc%7D");

  const server = project.run(process.execPath, [CLI, "mirror", "serve", "mirror", "--port", "0"], { reject: false });
  try {
    const [mirror] = /http:\/\/[\d.:]+/.exec(String((await once(server.stdout, "data"))[0]));
    expect(await (await fetch(`${mirror}/files/${spelled}`)).text()).toBe(text);
  } finally {
    server.kill();
    await server;
  }
});

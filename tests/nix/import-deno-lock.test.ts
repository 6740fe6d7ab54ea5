import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import {
  createProject,
  GRAPHS,
  LATEST_DENO,
  mixedProject,
  OLDEST_DENO,
  readFiles,
  readTree,
  startNetwork,
  tempDir,
} from "../support/index.mjs";
import {
  createStore,
  describeEachNix,
  dirTree,
  FIXTURES,
  launch,
  LIBRARY,
  MODERN_NIX,
  npmProject,
  OLD_NIX,
  once,
  testOn,
} from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());
afterEach(() => net.reset());

/** Runs the dir adapter, which also writes the pins, and keeps its tree to compare with. */
async function pinned(project) {
  return Object.assign(project, { expectedTree: await dirTree(project) });
}

const mixed = once(async () => pinned(await mixedProject(net)));
const oldLock = once(async () => pinned(await mixedProject(net, OLDEST_DENO)));

const real = once(async () => {
  await net.npm.publishReal(GRAPHS.small);
  return pinned(await npmProject(net, ["react@18.3.1", "react-dom@18.3.1", "@node-rs/crc32@1.10.6"]));
});

const typedFromElsewhere = once(async () => {
  net.npm.publish("below@1.0.0", { "index.js": "", "index.d.ts": "export type T = 1;" });
  net.npm.publish("elsewhere@1.0.0", { "package.json": { os: ["win32"], dependencies: { below: "1" } } });
  net.npm.publish("above@1.0.0", { "index.js": "", "package.json": { optionalDependencies: { elsewhere: "1" } } });
  const types = net.webAt("https://types.test").put("below.d.ts", 'export type { T } from "npm:below@1.0.0";');
  const main = `import "npm:above@1"; import type {} from "${types}";`;
  const project = createProject(net, { "deno.json": {}, "main.ts": main });
  await project.denoOnline(LATEST_DENO, ["run", "-A", "main.ts"]);
  return pinned(project);
});

/** Its config is TypeScript, and leads to a plugin, to a module of that plugin, and to a patch. */
const configured = once(async () => {
  net.npm.publish("leaf@1.0.0", { "index.js": 'module.exports = "leaf";\n' });
  net.npm.publish("late@1.0.0", { "index.js": 'module.exports = "late";' }, { sha1: true });
  net.npm.publish("dead@1.0.0", { "index.js": "" });
  const postinstall = "(deno --version || echo no deno) >built";
  net.npm.publish("scripted@1.0.0", { "package.json": { scripts: { postinstall } }, "index.js": "" });
  net.webAt("https://files.test").put("libadd.so", "\x7fELF\0library");
  const project = await npmProject(net, ["leaf@1", "late@1", "dead@1", "scripted@1"], {
    "denofetch.config.ts": `import plugin from "./tools/plugin.mjs";
      export default { plugins: [plugin], patches: { leaf: "patches/leaf.patch" }, exclude: ["npm:dead@*"], allowScripts: ["scripted"] };`,
    "tools/plugin.mjs": `import { url } from "./url.mjs";
      export default { name: "ffi", apply({ hooks }) {
        hooks.plan.tap("ffi", (plan) => plan.add({ id: "ffi:add", artifacts: [{ url }] }));
        hooks.transform.tap("ffi", (layout) => layout.place(url, "ffi/libadd.so"));
      } };`,
    "tools/url.mjs": 'export const url = "https://files.test/libadd.so";',
    "patches/leaf.patch": readFileSync(join(FIXTURES, "leaf.patch")),
    "main.ts": `import leaf from "leaf";
      const name = "la" + "te";
      console.log(leaf, (await import(name)).default, Deno.statSync(Deno.env.get("DENO_DIR") + "/ffi/libadd.so").size);`,
  });
  return pinned(project);
});

const toolchain = once(async () => {
  const specs = ["cowsay@1.6.0", "vite@6.3.5", "typescript@5.8.3"];
  await net.npm.publishReal(specs);
  const main = 'import { say } from "cowsay";\nconsole.log(say({ text: "moo" }));';
  const project = await npmProject(net, specs, { "main.ts": main });
  await project.denofetch();
  project.remove(".deno-dir");
  return project;
});

const SECRET = "a-secret-token";
const privateProject = once(async () => {
  const registry = net.npmAt("https://npm.corp.test:8443/a/b");
  registry.publish("@corp/tool@1.0.0", { "index.js": "" });
  const web = net.webAt("https://code.corp.test");
  web.putAll({ "lib@1/mod.ts": 'import "./word.ts";', "lib@1/word.ts": "export {};" });
  const files = {
    ".npmrc": `@corp:registry=${registry.url}\n//npm.corp.test:8443/a/b/:_authToken=${SECRET}\n`,
    "deno.json": { workspace: ["apps/*"] },
    "apps/one/deno.json": { imports: { tool: "npm:@corp/tool@1" } },
    "apps/one/main.ts": `import "tool"; import "${web.url}lib@1/mod.ts";`,
  };
  const project = createProject(net, files, { env: { DENO_AUTH_TOKENS: `${SECRET}@code.corp.test` } });
  await project.denoOnline(LATEST_DENO, ["run", "-A", "apps/one/main.ts"]);
  return Object.assign(await pinned(project), { hosts: [registry.url, web.url] });
});

describe("the pins for Nix", () => {
  test("have a line for each JSR package and group, and none for a locked npm package", async () => {
    const { derived } = (await mixed()).readJson("denofetch.lock");
    expect(Object.keys(derived["nix-downloads"]).filter((id) => !id.startsWith("https:"))).toEqual([
      "jsr:@mixed/greet@1.0.0",
      "jsr:@mixed/words@0.2.0",
    ]);
    expect(derived["nix-downloads"]["jsr:@mixed/words@0.2.0"]).toMatchObject({
      base: "jsr:@mixed/words/0.2.0",
      files: ["/mod.ts", "_meta.json"],
    });
  });

  test.each([
    ["--adapter", "nix"],
    ["--entry", "main.ts"],
    ["--tree", "node-modules"],
  ])("are the same after a first run with %s %s", async (...flags) => {
    const project = (await mixed()).clone();
    const expected = project.read("denofetch.lock");
    project.remove("denofetch.lock");
    await project.denofetch(flags);
    expect(project.readJson("denofetch.lock").derived).toEqual(JSON.parse(expected).derived);
  });

  test("cost a later run no download", async () => {
    const project = (await mixed()).clone();
    const requests = await net.record(() => project.denofetch(["--tree", "node-modules"]));
    expect(requests.filter(({ url }) => !/\.tgz$|_meta\.json$/.test(url))).toEqual([]);
  });
});

describeEachNix("importDenoLock", (nix) => {
  let store, project, first;
  const options = (args) => ({ fixture: "from-locks.nix", args: { library: LIBRARY, ...args } });
  const build = (from, attr, args) => store.buildFor(from, attr, options(args));
  const denoDirOf = async (from, args) => readTree((await build(from, "deps.denoDir", args)).paths[0]);
  const programOf = async (from, attr = "program", args = {}) =>
    join((await build(from, attr, args)).paths[0], "bin/app");
  beforeAll(async () => {
    project = await mixed();
    store = await createStore(nix, net);
    first = await build(project, "deps");
  });

  test("equals the dir adapter's tree for a mixed project, with only this platform's tarballs", () => {
    expect(readTree(first.paths[0], { ignore: null })).toEqual(project.expectedTree);
    expect(first.built.filter((name) => name.startsWith("native-"))).toEqual(["native-linux-x64-1.0.0.tgz"]);
  });

  test.each([
    ["a real npm graph", real],
    ["a project with a plugin, a patch and an exclusion", configured],
    ["a lock of version 4", oldLock],
    ["types that need a package which the lock has only for another platform", typedFromElsewhere],
  ])("equals the dir adapter's tree for %s", async (_, make) => {
    const from = await make();
    net.intercept(/dead-1/, 404);
    expect(await denoDirOf(from)).toEqual(from.expectedTree);
  });

  test("one more npm package builds with the pins untouched, and one download", async () => {
    const grown = project.clone();
    net.npm.publish("one-more@1.0.0", { "package.json": { bin: "index.js" }, "index.js": "" });
    await grown.denoOnline(LATEST_DENO, ["add", "npm:one-more"]);
    expect(grown.read("denofetch.lock")).toBe(project.read("denofetch.lock"));
    net.reset();
    const tree = await denoDirOf(grown);
    expect(net.requests.map(({ url }) => url)).toEqual([`${net.npm.url}one-more/-/one-more-1.0.0.tgz`]);
    expect(tree).toEqual(await dirTree(grown));
  });

  test("a program runs, and an edit to a source builds only the program again", async () => {
    expect(await launch(await programOf(project))).toMatchObject({ stdout: project.expected, stderr: "" });
    const edited = project.clone();
    edited.write({ "main.ts": `${project.read("main.ts")}// A comment\n`, "new/file.ts": "" });
    expect((await build(edited, "program")).built).toEqual(["app-1.0"]);
  });

  test("a second store builds from a binary cache, with no request", async () => {
    const { paths } = await build(project, ["deps", "deps.setupHook", "program"]);
    const { stdout: drv } = await store.run("nix-store", ["--query", "--deriver", paths[2]]);
    const { stdout: inputs } = await store.run("nix-store", ["--query", "--requisites", "--include-outputs", drv]);
    const cache = `file://${tempDir("binary-cache")}?store=${store.dir}&compression=none`;
    await store.run("nix", [
      "copy",
      "--to",
      cache,
      ...inputs.split("\n").filter((path) => !/\.drv$|-app-1/.test(path)),
    ]);
    const settings = [`substituters = ${cache}`, "require-sigs = false"];
    const empty = await createStore(nix, net, { like: store, settings });
    net.reset();
    const again = await empty.buildFor(project, ["deps", "program"], options());
    expect([again.built, net.requests]).toEqual([["app-1.0"], []]);
    expect(readTree(empty.realPath(again.paths[0]))).toEqual(project.expectedTree);
  });

  test("a small program beside Vite and TypeScript has under 10 MB in its closure", async () => {
    const from = await toolchain();
    // For a hundred tarballs, this spares as many derivations.
    await from.denofetch(["--adapter", "nix-prefetch"], { env: store.env });
    const { paths, built } = await build(from, "program");
    expect(built.filter((name) => name.endsWith(".tgz"))).toEqual([]);
    expect((await launch(join(paths[0], "bin/app"))).stdout).toContain("< moo >");
    expect(await store.closureBytes(paths[0])).toBeLessThan(10e6);
  });

  test("pins that lack something fail before any build, with its name and the cure", async () => {
    const fail = async (from) => {
      const { failed, stderr, built } = await store.buildFor(from, "deps", { ...options(), reject: false });
      expect([failed, built]).toEqual([true, []]);
      return stderr;
    };
    net.jsr.publish("@mixed/newer@1.0.0", { "mod.ts": "" });
    const remote = net.webAt("https://files.test").put("newer.ts", "");
    const grown = project.clone();
    grown.write({ "newer.ts": `import "jsr:@mixed/newer@1"; import "${remote}";` });
    await grown.denoOnline(LATEST_DENO, ["run", "-A", "newer.ts"]);
    expect(await fail(grown)).toContain(`the pins lack jsr:@mixed/newer@1.0.0, ${remote}. Run \`denofetch\``);

    const old = (await oldLock()).clone();
    net.npm.publish("one-more@1.0.0", { "package.json": { bin: "index.js" }, "index.js": "" });
    await old.denoOnline(OLDEST_DENO, ["add", "npm:one-more"]);
    expect(await fail(old)).toContain("the pins lack npm:one-more@1.0.0");

    old.write({ "denofetch.lock": { ...old.readJson("denofetch.lock"), derived: {} } });
    expect(await fail(old)).toMatch(/does not say what Nix must download. Run `denofetch`/);
    old.remove("denofetch.lock");
    expect(await fail(old)).toMatch(/denofetch.lock does not exist. Run `denofetch`/);
  });

  test("Deno works offline in the shell, but adds a package as it does outside", async () => {
    const copy = project.clone();
    const inShell = (command) =>
      store.run(
        "nix-shell",
        [
          join(FIXTURES, "from-locks.nix"),
          "-A",
          "shell",
          "--argstr",
          "project",
          copy.dir,
          "--argstr",
          "library",
          LIBRARY,
          "--run",
          command,
        ],
        { cwd: copy.dir, env: { NIX_BUILD_SHELL: "/bin/bash", DENO_DIR: tempDir("own") } },
      );
    net.reset();
    expect((await inShell("deno check main.ts && deno run -A main.ts")).stdout).toBe(project.expected);
    expect(net.requests).toEqual([]);

    net.npm.publish("in-shell@1.0.0", { "index.js": "" });
    await inShell("deno add npm:in-shell");
    const outside = project.clone();
    await outside.denoOnline(LATEST_DENO, ["add", "npm:in-shell"]);
    expect(copy.read("deno.lock")).toBe(outside.read("deno.lock"));
  });

  testOn(OLD_NIX, nix, "a program whose import cannot be followed keeps all, until its targets are named", async () => {
    const from = await configured();
    const packagesOf = (out) => readdirSync(join(out, "lib/app/node_modules")).filter((name) => name[0] !== ".");
    const whole = await build(from, "program");
    expect(whole.stderr).toMatch(/main.ts:3: --entry cannot follow[^]*extraEntrypoints/);
    expect(packagesOf(whole.paths[0])).toEqual(["late", "leaf", "scripted"]);
    const [pruned] = (await build(from, "withPlugins")).paths;
    expect(packagesOf(pruned)).toEqual(["late", "leaf"]);
    expect(await launch(join(pruned, "bin/app"))).toMatchObject({ stdout: "patched leaf late 12", stderr: "" });
  });

  testOn(OLD_NIX, nix, "overlays come on top of the config's patches and allowed scripts", async () => {
    const from = await configured();
    const [plain, overlaid] = (await build(from, ["deps.nodeModules", "overlaid.nodeModules"])).paths;
    expect(readFileSync(join(plain, "scripted/built"), "utf8")).toBe("no deno\n");
    expect(readFileSync(join(overlaid, "scripted/built"), "utf8")).toMatch(/^deno /);
    expect(readFileSync(join(overlaid, "leaf/index.js"), "utf8")).toContain("patched leaf");
    expect(readFileSync(`${overlaid}/leaf/../late/index.js`, "utf8")).toContain("late");
  });

  testOn(OLD_NIX, nix, "a private workspace builds after a prefetch, and no token reaches the store", async () => {
    const from = await privateProject();
    for (const url of from.hosts) net.requireAuth(url, `Bearer ${SECRET}`);
    const fresh = await createStore(nix, net);
    expect(await fresh.failure(from, "deps", { ...options(), flags: ["--keep-going"] })).toContain("nix-prefetch");
    await from.denofetch(["--adapter", "nix-prefetch"], { env: fresh.env });
    expect(readTree(await fresh.build(from, "deps", options()))).toEqual(from.expectedTree);
    expect(Object.values(readFiles(fresh.dir)).filter((content) => content.includes(SECRET))).toEqual([]);
  });

  testOn(OLD_NIX, nix, "a yarn.lock gives a node_modules", async () => {
    await configured();
    const { integrity } = (await configured()).readJson("deno.lock").npm["leaf@1.0.0"];
    const from = createProject(net, {
      "package.json": { dependencies: { leaf: "^1" } },
      "yarn.lock": `# yarn lockfile v1\n\nleaf@^1:\n  version "1.0.0"\n  resolved "${net.npm.url}leaf/-/leaf-1.0.0.tgz"\n  integrity ${integrity}\n`,
    });
    await from.denofetch(["--lock", "yarn.lock", "--tree", "node-modules"]);
    const [tree] = (await build(from, "deps.nodeModules")).paths;
    expect(readTree(tree)).toEqual({ ...from.tree("node_modules"), node_modules: "link ." });
  });

  testOn(MODERN_NIX, nix, "serves another platform, and takes a module that its host compresses", async () => {
    const fresh = await createStore(nix, net);
    net.intercept(/later\.ts$/, async ({ next }) => ({
      body: gzipSync((await next()).body),
      headers: { "content-encoding": "gzip" },
    }));
    net.intercept(/marks\.json$/, "reset", { times: 1 });
    const path = await fresh.build(project, "deps", options({ hostSystem: "aarch64-darwin" }));
    expect(readTree(path)).toEqual(await dirTree(project, ["--platform", "darwin-arm64"]));
  });
});

// The builder behaves as nixpkgs' own do.
import { existsSync, lstatSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { serve } from "../mirror/support.ts";
import {
  createProject,
  LATEST_DENO,
  OLDEST_DENO,
  readFiles,
  readTree,
  startNetwork,
  tempDir,
  writeFiles,
} from "../support/index.mjs";
import { createStore, describeEachNix, dirTree, launch, MODERN_NIX, npmProject, once } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());
afterEach(() => net.reset());

const published = once(() => {
  const publish = (id, index, manifest = {}, files = {}) =>
    net.npm.publish(id, { "package.json": manifest, "index.js": `${index}\n`, ...files });
  publish("leaf@1.0.0", 'module.exports = "leaf";');
  publish("leaf@1.1.0", 'module.exports = "newer leaf";');
  publish("large@1.0.0", `// ${"x".repeat(3e6)}`, { scripts: { postinstall: "true" } });
  publish("hidden@1.0.0", 'module.exports = "hidden";');
  publish("owner@1.0.0", "", { dependencies: { hidden: "1" } });
  publish("sneak@1.0.0", 'module.exports = require("hidden");');
  publish("bashful@1.0.0", "", { bin: { bashful: "run" } }, { run: '#!/usr/bin/env bash\necho "by $BASH"\n' });
  const natives = ["linux-x64", "linux-arm64"];
  for (const [os, cpu] of natives.map((platform) => platform.split("-"))) {
    publish(`native-${os}-${cpu}@1.0.0`, `module.exports = "${cpu}";`, { os: [os], cpu: [cpu] });
  }
  publish("native@1.0.0", 'module.exports = require("native-linux-" + process.arch);', {
    optionalDependencies: Object.fromEntries(natives.map((platform) => [`native-${platform}`, "1"])),
  });
  net.jsr.publish("@std/word@1.0.0", { "mod.ts": 'export default "word";' });
});

async function generated(project) {
  project.remove("node_modules", "vendor");
  await project.denofetch(["--adapter", "nix"]);
  return project;
}

/** The program counts its runs, and says what a child of its own finds in the environment. */
const MAIN = `import leaf from "leaf";
  import word from "jsr:@std/word@1";
  if (Deno.args[0] === "environment") {
    await new Deno.Command("/usr/bin/env", { stdout: "inherit" }).output();
  } else if (Deno.args[0] === "count") {
    const kv = await Deno.openKv();
    await kv.atomic().sum(["runs"], 1n).commit();
    console.log((localStorage.runs = Number(localStorage.runs ?? 0) + 1), Number((await kv.get(["runs"])).value.value));
  } else console.log(leaf, word);`;

async function smallProject(specs, main = MAIN) {
  published();
  const imports = Object.fromEntries(specs.map((spec) => [spec.split("@")[0], `npm:${spec}`]));
  const config = { imports, unstable: ["kv"], tasks: { build: "deno run -A native.ts > built" } };
  const files = { "deno.json": config, "main.ts": main, "native.ts": 'import cpu from "native"; console.log(cpu);' };
  const project = createProject(net, files);
  await project.denoOnline(OLDEST_DENO, ["install"]);
  await project.denoOnline(OLDEST_DENO, ["install", "--entrypoint", "main.ts"]);
  return generated(project);
}
const small = once(() => smallProject(["leaf@1.0.0", "large@1", "native@1"]));
const newer = once(() => smallProject(["leaf@1.1.0"]));

const withNodeModules = (config) =>
  once(async () => {
    published();
    const main = 'import leaf from "leaf"; import sneak from "sneak"; console.log(leaf, sneak);';
    const tasks = { build: "node_modules/.bin/bashful > built" };
    const specs = ["leaf@1.0.0", "sneak@1", "owner@1", "bashful@1"];
    return generated(await npmProject(net, specs, { "main.ts": main }, { nodeModulesDir: "manual", tasks, ...config }));
  });
const manual = withNodeModules({});
const hoisted = withNodeModules({ nodeModulesLinker: "hoisted" });

describeEachNix("as in nixpkgs", (nix) => {
  // Which Deno runs has nothing to do with which Nix does.
  const denoVersion = nix === MODERN_NIX ? OLDEST_DENO : LATEST_DENO;
  let store, project;
  const options = (args, flags) => ({ fixture: "conventions.nix", args, flags });
  const build = (attr, from = project, args = {}) => store.build(from, attr, options(args));
  const output = async (out, args, env) => (await launch(join(out, "bin/app"), args, { env })).stdout;
  beforeAll(async () => {
    project = await small();
    store = await createStore(nix, net);
  });

  test("a program's children get the user's environment", async () => {
    const out = await build("program", project, { denoVersion });
    for (const own of [{}, { DENO_DIR: tempDir("own"), NPM_CONFIG_REGISTRY: "https://npm.corp.test/", name: "mine" }]) {
      const lines = (await output(out, ["environment"], own)).split("\n");
      expect(lines.filter((line) => /^(DENO_DIR|JSR_|NPM_|name=|_denofetch)/.test(line)).sort()).toEqual(
        Object.entries(own).map((pair) => pair.join("=")),
      );
    }
  });

  test("a program's stored data outlives a new version, and what the old one cached goes with it", async () => {
    const env = { HOME: tempDir("home") };
    const fresh = await createStore(nix, net);
    const { paths } = await fresh.buildFor(project, ["program", "bumped"], options({ denoVersion }));
    expect(await output(paths[0], ["count"], env)).toBe("1 1");
    await fresh.run("nix-store", ["--delete", paths[0]]);
    expect(await output(paths[1], ["count"], env)).toBe("2 2");
    const hashOf = (path) => path.slice(fresh.dir.length + 1);
    const cached = Object.keys(readTree(env.HOME)).join("\n");
    expect([cached.includes(hashOf(paths[0])), cached.includes(hashOf(paths[1]))]).toEqual([false, true]);
  });

  test("a program takes over the data that a launcher of 0.1 stored", async () => {
    const [before, HOME] = [tempDir("home"), tempDir("home")];
    const out = await build("program", project, { denoVersion });
    await output(out, ["count"], { HOME: before });
    const stored = Object.entries(readFiles(join(before, ".local/share/denofetch-programs/app")));
    const old = join(HOME, `.cache/denofetch-programs-0/${"0".repeat(32)}-app-0.9/location_data/key`);
    writeFiles(old, Object.fromEntries(stored.filter(([path]) => !path.startsWith("."))));
    expect(await output(out, ["count"], { HOME })).toBe("2 2");
  });

  test("a program holds its packages once, and with denofetch at hand only those that it reaches", async () => {
    expect(await store.closureBytes(await build("program"))).toBeLessThan(4e6);
    const { stdout: hash } = await project.denofetch(["--adapter", "nix-hash"]);
    for (const attr of ["pruned", "byHash"]) {
      const out = await build(attr, project, { hash });
      expect(await output(out)).toBe("leaf word");
      expect(await store.closureBytes(out)).toBeLessThan(1e6);
    }
  });

  test("with denoDepsHash, an edit to a comment lays out no tree again", async () => {
    const { stdout: hash } = await project.denofetch(["--adapter", "nix-hash"]);
    await build("byHash", project, { hash });
    const edited = project.clone();
    writeFiles(edited.path("deno-deps"), readFiles(project.path("deno-deps")));
    edited.write({ "main.ts": `${MAIN} // A comment` });
    expect((await store.buildFor(edited, "byHash", options({ hash }))).built).toEqual(["app-1.0"]);
  });

  test("overrideAttrs and finalAttrs reach denoDeps and the entry point", async () => {
    expect(await output(await build("overridden", project, { other: (await newer()).dir }))).toBe("newer leaf word");
    expect(await output(await build("overriddenEntry"))).toBe("leaf word");
    expect(readFileSync(join(await build("readsFinalAttrs"), "listed"), "utf8")).toBe("npm\nremote\n");
  });

  test("name serves in place of pname and version", async () => {
    expect((await launch(join(await build("named"), "bin/my-tool"))).stdout).toBe("leaf word");
  });

  test("a compiled program is wrapped in postFixup, but neither stripped nor patched, and is the same each time", async () => {
    const { paths, stderr } = await store.buildFor(project, "wrapped", options());
    expect(readFileSync(join(paths[0], "bin/app"), "utf8")).toContain("WRAPPED");
    expect(stderr).not.toMatch(/stripping|shrinking/);
    expect((await store.buildFor(project, "wrapped", options({}, ["--check"]))).stderr).toContain("checking outputs");
  });

  test("a cross build runs its task with the builder's native packages, and installs the host's", async () => {
    const out = await build("crossBuilt", project, { hostSystem: "aarch64-linux" });
    expect(readFileSync(join(out, "lib/app/built"), "utf8")).toBe("x64\n");
    const natives = Object.keys(readTree(out)).flatMap((path) => /native-linux-(\w+).*index.js$/.exec(path)?.[1] ?? []);
    expect(natives).toEqual(["arm64"]);
  });

  test("an overlay for a version that the lock no longer has is named", async () => {
    expect(await store.failure(await manual(), "staleOverlay", options())).toMatch(
      /overlay changes npm:leaf@0.9.0, which the lock does not have. It has npm:leaf@1.0.0/,
    );
  });

  test("with an overlay, a package still finds what it does not declare", async () => {
    expect(await output(await build("emptyOverlay", await manual()))).toBe("leaf hidden");
    expect(await output(await build("realOverlay", await manual()))).toBe("patched leaf hidden");
  });

  test("a hoisted tree takes overlays too", async () => {
    const out = await build("realOverlay", await hoisted());
    expect(await output(out)).toBe("patched leaf hidden");
    expect(lstatSync(join(out, "lib/app/node_modules/hidden")).isDirectory()).toBe(true);
  });

  test("a bin gets its bash from the store, in a build and in the tree", async () => {
    const inStore = new RegExp(`^(by |#!)${store.dir}/`);
    const tree = await build("deps.nodeModules", await manual());
    expect(readFileSync(join(tree, ".bin/bashful"), "utf8")).toMatch(inStore);
    const out = await build("program", await manual());
    expect(readFileSync(join(out, "lib/app/node_modules/.bin/bashful"), "utf8")).toMatch(inStore);
    expect(readFileSync(await build("byTask", await manual()), "utf8")).toMatch(inStore);
  });

  test("a project that vendors, with a frozen lock and no npm package, needs no deno install", async () => {
    published();
    const config = { vendor: true, imports: { word: "jsr:@std/word@1", unused: "https://files.test/unused.ts" } };
    const from = createProject(net, { "deno.json": config, "main.ts": 'import word from "word"; console.log(word);' });
    await from.denoOnline(LATEST_DENO, ["run", "main.ts"]);
    from.write({ "deno.json": { ...config, lock: { frozen: true } } });
    expect(await output(await build("program", await generated(from)))).toBe("word");
  });

  test("tarballs come through a proxy whose authority Nix does not know, and follow rewriteURL", async () => {
    const from = await newer();
    const expected = await dirTree(from);
    const unknowing = await createStore(nix, net);
    const path = await unknowing.build(from, "deps.denoDir", { ...options(), env: { NIX_SSL_CERT_FILE: "" } });
    expect(readTree(path)).toEqual(expected);

    const disk = tempDir("mirror");
    await from.denofetch(["--adapter", "mirror", "--out", disk]);
    const { url: mirror, stop } = await serve(disk);
    try {
      net.reset();
      const fresh = await createStore(nix, net);
      expect(readTree(await fresh.build(from, "rewritten.denoDir", options({ mirror })))).toEqual(expected);
      expect(net.requests).toEqual([]);
    } finally {
      await stop();
    }
  });
});

const many = once(async () => {
  const names = Array.from({ length: 18 }, (_, index) => `many-${String(index).padStart(2, "0")}`);
  for (const name of names) net.npm.publish(`${name}@1.0.0`, { "index.js": "" });
  return generated(
    await npmProject(
      net,
      names.map((name) => `${name}@1`),
    ),
  );
});

describeEachNix("downloads", (nix) => {
  test("one dead tarball holds no other back, with --keep-going", async () => {
    const [project, store] = [await many(), await createStore(nix, net)];
    net.intercept(/many-00-1/, 404);
    await store.failure(project, "denoDir", { flags: ["--keep-going"] });
    expect(readdirSync(store.dir).filter((name) => /many-(?!00).*\.tgz$/.test(name))).toHaveLength(17);
  });
});

test("git tracks the whole generated folder, though the project ignores lib/", async () => {
  const project = (await newer()).clone();
  project.write({ ".gitignore": "lib/\nsettings\n*.data\n*.txt\n" });
  await project.denofetch(["--adapter", "nix"]);
  await project.run("git", ["init", "--quiet"]);
  const { stdout } = await project.run("git", ["ls-files", "--others", "--ignored", "--exclude-standard", "deno-deps"]);
  expect([stdout, existsSync(project.path("deno-deps/lib/default.nix"))]).toEqual(["", true]);
});

test.each([OLDEST_DENO, LATEST_DENO])("the tools of Deno %s pass the generated folder over", async (version) => {
  const config = { fmt: { useTabs: true, lineWidth: 40 } };
  const project = createProject(net, { "deno.json": config, "main.ts": 'import "npm:leaf@1.0.0";\n' });
  published();
  await project.denoOnline(OLDEST_DENO, ["run", "main.ts"]);
  await project.denoOnline(version, ["fmt"]);
  await project.denofetch(["--adapter", "nix"]);
  const lint = ["lint", ...(version === LATEST_DENO ? ["--rules-exclude=no-import-prefix"] : [])];
  for (const args of [["fmt", "--check"], ["fmt"], lint, ["check", version === LATEST_DENO ? "." : "main.ts"]]) {
    expect((await project.denoOnline(version, args)).stderr).not.toContain("deno-deps");
  }
  await project.denofetch(["--adapter", "nix", "--check"]);
});

import { existsSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { createProject, LATEST_DENO, readFiles, runOffline, startNetwork, tempDir } from "../support/index.mjs";
import { createStore, describeEachNix, FIXTURES, npmProject, OLD_NIX, once, testOn } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());
const fixture = "overlays.nix";
const AWKWARD_BIN = "it's $(exit 1) `x` ${y}";

function publish(id, index, manifest = {}, files = {}) {
  net.npm.publish(id, { "package.json": manifest, "index.js": `${index}\n`, ...files });
}
const needs = (...names) => ({ dependencies: Object.fromEntries(names.map((name) => [name, "1"])) });

const graph = once(async () => {
  publish("leaf@1.0.0", 'module.exports = "leaf";');
  publish("undeclared@1.0.0", 'module.exports = "found";');
  const probe = 'try { found = require("undeclared"); } catch { found = "not found"; }';
  publish("middle@1.0.0", `let found; ${probe} module.exports = require("alias") + ", " + found;`, {
    dependencies: { alias: "npm:leaf@1" },
  });
  const cli = { "cli.js": '#!/usr/bin/env node\r\nconsole.log(require("./index.js"));' };
  publish(
    "@scope/top@1.0.0",
    'module.exports = require("middle");',
    { ...needs("middle"), bin: { top: "cli.js", [AWKWARD_BIN]: "cli.js" } },
    cli,
  );
  publish("ping@1.0.0", 'module.exports = "ping"; require("pong");', needs("pong"));
  publish(
    "pong@1.0.0",
    'module.exports = "pong after " + require("ping");',
    { ...needs("ping"), bin: { pong: "cli.js" } },
    cli,
  );
  publish("twice@1.0.0", 'module.exports = "old";');
  publish("twice@2.0.0", 'module.exports = "new on " + require("./node_modules/twice");', needs("twice"));

  const built = 'module.exports = require("fs").readFileSync(__dirname + "/built", "utf8");';
  const postinstall = "echo $(top) $npm_lifecycle_event $npm_package_name > built";
  publish("allowed@1.0.0", built, { ...needs("@scope/top"), scripts: { postinstall } });
  publish("unasked@1.0.0", built, { scripts: { postinstall: "deno --version > built" } });

  const specs = ["@scope/top@1", "pong@1", "twice@2", "undeclared@1", "allowed@1", "unasked@1"];
  const main =
    'import top from "@scope/top";\nimport pong from "pong";\nimport twice from "twice";\nconsole.log([top, pong, twice].join("; "));';
  const project = await npmProject(net, specs, { "main.mjs": main }, { nodeModulesDir: "manual" });
  project.remove("node_modules");
  const { stderr } = await project.denofetch(["--adapter", "nix", "--allow-scripts", "allowed"]);
  return Object.assign(project, { log: stderr });
});

// es5-ext, d, es6-symbol, es6-iterator and others need each other.
const real = once(async () => {
  await net.npm.publishReal(["es5-ext@0.10.64", "semver@7.7.2"]);
  publish(
    "addon@1.0.0",
    'module.exports = require("./build/Release/addon.node");',
    { scripts: { install: "node-gyp rebuild" } },
    readFiles(join(FIXTURES, "addon")),
  );
  const main =
    'import symbol from "es5-ext/array/from/shim.js";\nimport addon from "addon";\nconsole.log(symbol("ab").join(), String(addon.answer));';
  const project = await npmProject(
    net,
    ["es5-ext@0.10.64", "semver@7.7.2", "addon@1"],
    { "main.mjs": main },
    { nodeModulesDir: "manual" },
  );
  project.remove("node_modules");
  await project.denofetch(["--adapter", "nix", "--allow-scripts", "addon"]);
  return project;
});

const workspace = once(async () => {
  await graph();
  const project = createProject(net, {
    "package.json": { workspaces: ["packages/*"], dependencies: { member: "workspace:*", twice: "2" } },
    "deno.json": {},
    "main.cjs": 'console.log(require("twice") + "; " + require("member"));',
    "packages/member/package.json": { name: "member", version: "1.0.0", dependencies: { twice: "1" } },
    "packages/member/index.js": 'module.exports = "member on " + require("twice");\n',
  });
  await project.denoOnline(LATEST_DENO, ["install"]);
  project.remove("node_modules", "packages/member/node_modules");
  await project.denofetch(["--adapter", "nix"]);
  return project;
});

const patched = once(async () => {
  const project = (await graph()).clone();
  project.write({
    "leaf.patch": readFileSync(join(FIXTURES, "leaf.patch")),
    "denofetch.config.json": { patches: { leaf: "leaf.patch" } },
  });
  await project.denofetch(["--adapter", "nix"]);
  return project;
});

/** What Node and Deno print from a copy of the project whose node_modules is a link to `tree`. */
async function runBoth(project, tree, main = "main.mjs") {
  const copy = project.clone();
  symlinkSync(tree, copy.path("node_modules"));
  const node = await copy.run(process.execPath, [main]);
  const deno = await copy.denoOffline(LATEST_DENO, ["run", "-A", main], { denoDir: tempDir("empty") });
  expect(deno.stdout).toBe(node.stdout);
  return node.stdout;
}

const runBin = async (path) => (await runOffline(path, [], { env: { HOME: tempDir("home") } })).stdout;

describeEachNix("deps.nodeModules and deps.packages", (nix) => {
  let store, project, tree;
  const options = (overlay = "none") => ({ fixture, args: { overlay } });
  const bin = async (name, command, overlay) =>
    runBin(join(await store.build(project, `named."${name}"`, options(overlay)), "bin", command));
  beforeAll(async () => {
    project = await graph();
    store = await createStore(nix, net);
    tree = await store.build(project, "nodeModules", options());
  });

  test("Node and Deno load the tree, whose root has only what the project declares", async () => {
    expect(await runBoth(project, tree)).toBe("leaf, found; pong after ping; new on old");
    expect(existsSync(join(tree, "middle"))).toBe(false);
  });

  test("bins run with no PATH, from a package and from the tree", async () => {
    expect(
      await runBin(join(await store.build(project, 'packages."npm:@scope/top@1.0.0"', options()), "bin/top")),
    ).toBe("leaf, not found");
    expect(await runBin(join(tree, ".bin/top"))).toBe("leaf, found");
    expect(await bin("@scope/top", AWKWARD_BIN)).toBe("leaf, not found");
    expect(await bin("pong", "pong")).toBe("pong after ping");
  });

  test("a script runs when allowed, and only then", async () => {
    expect(readFileSync(join(tree, "allowed/built"), "utf8")).toBe("leaf, found postinstall allowed\n");
    expect(existsSync(join(tree, "unasked/built"))).toBe(false);
    expect(project.log).toContain("skip the lifecycle scripts of unasked@1.0.0.");
  });

  test("an overlay allows a script and gives it inputs, without which it fails and shows why", async () => {
    expect(await store.failure(project, "named.unasked", options("failingScript"))).toMatch(
      /deno: .*not found[^]*postinstall script of unasked@1.0.0 failed/,
    );
    const out = await store.build(project, "named.unasked", options("scripts"));
    expect(readFileSync(join(out, "lib/node_modules/unasked/built"), "utf8")).toMatch(/^deno /);
  });

  test("patching a transitive package builds it alone, and reaches buildDenoPackage", async () => {
    const { built } = await store.buildFor(project, "nodeModules", options("patches"));
    expect(built).toEqual(["leaf-1.0.0", "node-modules"]);
    expect(await bin("@scope/top", "top", "patches")).toBe("patched leaf, not found");
    expect(await runBin(join(await store.build(project, "program", options("patches")), "bin/app"))).toMatch(
      /^patched leaf/,
    );
  });

  test.each([
    ["src", "other source, not found"],
    ["modules", "leaf, found"],
    ["newCycle", "leaf, not found"],
  ])("the overlay %s reaches its user's bin", async (overlay, expected) => {
    expect(await bin("@scope/top", "top", overlay)).toBe(expected);
  });

  test("overlays of two members of a cycle meet in one derivation", async () => {
    const { paths } = await store.buildFor(project, ["named.ping", "named.pong"], options("inCycle"));
    const [ping, pong] = ["ping", "pong"].map(
      (name, index) => realpathSync(join(paths[index], "lib/node_modules", name)).split("/lib/")[0],
    );
    expect([ping, existsSync(join(ping, "changed"))]).toEqual([pong, true]);
    expect(await runBin(join(paths[1], "bin/pong"))).toBe("pong after other source");
  });

  test("a patch that does not apply and a mistyped key are named", async () => {
    expect(await store.failure(project, "named.middle", options("badPatch"))).toMatch(/leaf.patch does not apply/);
    expect(await store.failure(project, "named.leaf", options("mistyped"))).toContain("has no patchs");
  });

  test("the config's patches apply", async () => {
    expect(await runBin(join(await store.build(await patched(), 'named."@scope/top"', options()), "bin/top"))).toMatch(
      /^patched leaf/,
    );
  });

  testOn(OLD_NIX, nix, "a real cycle loads, a real bin runs, and a C addon compiles, the same each time", async () => {
    const from = await real();
    const { paths, built } = await store.buildFor(from, ["nodeModules", "named.es5-ext", "named.addon"], options());
    expect(built.filter((name) => name.endsWith("-cycle"))).toHaveLength(1);
    expect(await runBoth(from, paths[0])).toBe("a,b 42");
    expect((await runOffline(join(paths[0], ".bin/semver"), ["-i", "1.2.3"], { env: {} })).stdout).toBe("1.2.4");
    expect((await store.buildFor(from, "named.addon", { ...options(), flags: ["--check"] })).stderr).toContain(
      "checking outputs",
    );
  });

  test("a workspace member is a package in the store, and is linked to its sources in a build", async () => {
    const from = await workspace();
    const copy = from.clone();
    symlinkSync(await store.build(from, "nodeModules", options()), copy.path("node_modules"));
    expect((await copy.run(process.execPath, ["main.cjs"])).stdout).toBe("new on old; member on old");
    expect(readFileSync(await store.build(from, "inWorkspace", options()), "utf8")).toBe(
      "new on old; member on old, edited in the build\n",
    );
  });
});

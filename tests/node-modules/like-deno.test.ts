// Each project is installed by real Deno and by us, and the two trees must resolve alike.
import { createProject, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { commandsIn, describeDifference, differences, labelOf, lookUp, packageFolders } from "./compare.mjs";
import { hoisted, installWithDeno } from "./installers.mjs";
import { evaluate, failure, layerOf, publish, TREE } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());

const requires = (name) => ({ "index.js": `module.exports = require(${JSON.stringify(name)});` });
const withBin = (id, command) =>
  publish(net, id, { bin: { [command]: "cli.js" } }, { "cli.js": `#!/usr/bin/env node\nconsole.log("${id}");` });
const OTHER_OS = process.platform === "darwin" ? "linux" : "darwin";

for (const id of ["leaf@1.0.0", "leaf@2.0.0", "leaf@3.0.0", "other@1.0.0", "sass@1.0.0"]) publish(net, id);
publish(net, "sneak@1.0.0", {}, requires("leaf"));
const optionalSass = { peerDependencies: { sass: "*" }, peerDependenciesMeta: { sass: { optional: true } } };
publish(net, "bundler@1.0.0", optionalSass, requires("sass"));
publish(net, "theme@1.0.0", { dependencies: { sass: "1", leaf: "1", indirect: "1", rival: "1" } });
publish(net, "uses-two@1.0.0", { dependencies: { leaf: "2" } }, requires("leaf"));
publish(net, "also-two@1.0.0", { dependencies: { leaf: "2" } }, requires("leaf"));
publish(net, "there@1.0.0", { os: [OTHER_OS], dependencies: { leaf: "3" } });
publish(net, "native@1.0.0", { optionalDependencies: { there: "1" } });
publish(net, "renames@1.0.0", { dependencies: { renamed: "npm:other@1" } }, requires("renamed"));
withBin("indirect@1.0.0", "deep");
withBin("rival@1.0.0", "shared");
withBin("direct@1.0.0", "shared");
publish({ npm: net.npmAt("https://npm.jsr.io") }, "@jsr/p__j@1.0.0");

const NAMES = ["leaf", "other", "sass", "sneak", "bundler", "theme", "uses-two", "indirect", "there", "native", "m"];

/** Installs with both, and checks that the lock and the pins alone give our tree again. */
async function install(files) {
  const theirs = await installWithDeno(net, files);
  const ours = createProject(net, { ...files, "deno.lock": theirs.read("deno.lock") });
  const { stderr } = await ours.denofetch(TREE);
  const layer = layerOf(net, ours, ["deno.lock", "denofetch.lock"]);
  await layer.denofetch([...TREE, "--frozen"]);
  expect(layer.tree("node_modules")).toEqual(ours.tree("node_modules"));
  const faults = (names = NAMES, folders = ["."]) =>
    differences(theirs, ours, { folders, names }).map(describeDifference);
  return { theirs, ours, stderr, faults };
}

const runDeno = async (project, args) => (await project.denoOffline(LATEST_DENO, args, { denoDir: "../empty" })).stdout;

const dependencies = { sneak: "1", bundler: "1", theme: "1", "uses-two": "1", "also-two": "1", native: "1" };
const project = {
  "package.json": { dependencies: { ...dependencies, direct: "1" } },
  "deno.json": { nodeModulesDir: "manual", tasks: { deep: "deep", shared: "shared" } },
};

describe("the isolated tree", () => {
  let trees;
  beforeAll(async () => (trees = await install(project)));

  test("a package finds what it does not declare, and the root does not", async () => {
    expect(trees.faults()).toEqual([]);
    const seen = await evaluate(trees.ours, '[require("sneak"), require("bundler"), has("leaf"), has("sass")]');
    expect(seen).toEqual(["leaf@2.0.0", "sass@1.0.0", false, false]);
  });

  test("on another platform, what it finds is that platform's newest", async () => {
    for (const platform of [`${OTHER_OS}-x64`, "all"]) {
      await trees.ours.denofetch([...TREE, "--platform", platform, "--out", `${platform}/node_modules`]);
      expect(await evaluate(trees.ours, 'require("sneak")', platform)).toBe("leaf@3.0.0");
    }
  });

  test("a task calls the bin of an indirect package, and a direct one keeps its command", async () => {
    expect(commandsIn(trees.ours.dir)).toEqual(commandsIn(trees.theirs.dir));
    expect(await runDeno(trees.ours, ["task", "deep"])).toBe("indirect@1.0.0");
    expect(await runDeno(trees.ours, ["task", "shared"])).toBe("direct@1.0.0");
  });
});

describe("the hoisted tree", () => {
  let trees;
  beforeAll(async () => (trees = await install(hoisted(project))));

  test("has each package in the folder that Deno gives it", async () => {
    expect(packageFolders(trees.ours)).toEqual(packageFolders(trees.theirs));
    expect(packageFolders(trees.ours)).toMatchObject({
      "node_modules/leaf": "leaf@2.0.0",
      "node_modules/theme/node_modules/leaf": "leaf@1.0.0",
    });
    expect(trees.faults()).toEqual([]);
    expect(await runDeno(trees.ours, ["task", "deep"])).toBe("indirect@1.0.0");
  });

  test("a change of linker needs new pins, and leaves nothing of the old tree", async () => {
    const copy = trees.ours.clone();
    await copy.denofetch(TREE);
    copy.write(project);
    expect(await failure(copy, [...TREE, "--frozen"])).toContain("PINS_STALE");
    await copy.denofetch(TREE);
    expect(packageFolders(copy)).toEqual({});
    expect(await evaluate(copy, '[require("sneak"), has("leaf")]')).toEqual(["leaf@2.0.0", false]);
  });

  test("pins from before the linker was recorded pass --frozen, with a warning", async () => {
    const copy = trees.ours.clone();
    copy.write({ "denofetch.lock": { version: 1 } });
    const { stderr } = await copy.denofetch([...TREE, "--frozen"]);
    expect(stderr).toMatch(/denofetch\.lock does not record.*nodeModulesLinker/);
    expect(copy.tree("node_modules")).toEqual(trees.ours.tree("node_modules"));
  });

  test("a patch reaches a nested package", async () => {
    const copy = trees.ours.clone();
    copy.write({
      "denofetch.config.mjs": 'export default { patches: { "leaf@1": "leaf.diff" } };',
      "leaf.diff":
        '--- a/index.js\n+++ b/index.js\n@@ -1 +1 @@\n-module.exports = "leaf@1.0.0";\n+module.exports = "patched";\n',
    });
    await copy.denofetch(TREE);
    expect(await evaluate(copy, 'require("leaf")', "node_modules/theme")).toBe("patched");
  });

  test("a linker that Deno does not know is refused", async () => {
    const copy = trees.ours.clone();
    copy.write({ "deno.json": { nodeModulesLinker: "flat" } });
    expect(await failure(copy)).toMatch(/deno\.json has the unknown nodeModulesLinker "flat"/);
  });

  test("aliases, which Deno leaves out, are there too", async () => {
    const dependencies = { leaf: "2", old: "npm:leaf@1", renames: "1" };
    const { ours, faults } = await install(hoisted({ "package.json": { dependencies } }));
    expect(faults()).toEqual([]);
    expect(await evaluate(ours, '["leaf", "old", "renames"].map((name) => require(name))')).toEqual([
      "leaf@2.0.0",
      "leaf@1.0.0",
      "other@1.0.0",
    ]);
  });

  test("a package that needs two versions of another, one by an alias, finds what it does in Deno's tree", async () => {
    publish(net, "both@1.0.0", { dependencies: { leaf: "2", "leaf-cjs": "npm:leaf@1" } }, requires("leaf-cjs"));
    const { ours, faults } = await install(hoisted({ "package.json": { dependencies: { both: "1" } } }));
    expect(faults([...NAMES, "both"])).toEqual([]);
    expect(await evaluate(ours, 'require("both")')).toBe("leaf@1.0.0");
  });

  test("a folder that gets another version than it declares, as in Deno's tree, is named", async () => {
    const { faults, stderr } = await install(
      hoisted({
        "package.json": { workspaces: ["m"], dependencies: { leaf: "1" } },
        "m/package.json": { name: "m", version: "1.0.0", dependencies: { leaf: "2" } },
      }),
    );
    expect(faults(NAMES, [".", "m"])).toEqual([]);
    expect(stderr).toMatch(/the root gets leaf@2\.0\.0 in place of leaf@1\.0\.0/);
  });

  test("an allowed script runs in every copy of its package, with its dependencies' bins", async () => {
    const scripted = { scripts: { install: "deep > built" }, dependencies: { indirect: "1" } };
    for (const id of ["built@1.0.0", "built@2.0.0"]) publish(net, id, scripted);
    for (const name of ["left", "right"]) publish(net, `${name}@1.0.0`, { dependencies: { built: "1" } });
    const { ours } = await install(
      hoisted({ "package.json": { dependencies: { left: "1", right: "1", built: "2" } } }),
    );
    await ours.denofetch([...TREE, "--allow-scripts", "built"]);
    for (const folder of ["built", "left/node_modules/built", "right/node_modules/built"]) {
      expect(ours.read(`node_modules/${folder}/built`)).toBe("indirect@1.0.0\n");
    }
  });
});

test.each([
  ["its own name", { leaf: "1" }, "leaf"],
  ["an alias", { nick: "npm:leaf@1" }, "nick"],
])("where deno.json takes %s from package.json, the folder is package.json's", async (_, dependencies, name) => {
  const { theirs, ours, faults } = await install({
    "package.json": { dependencies },
    "deno.json": { nodeModulesDir: "manual", imports: { [name]: "npm:other@1" } },
    "main.mjs": `import value from "${name}"; console.log(value);`,
  });
  expect(faults([...NAMES, name])).toEqual([]);
  expect(await evaluate(ours, `require("${name}")`)).toBe("leaf@1.0.0");
  for (const tree of [theirs, ours]) expect(await runDeno(tree, ["run", "-A", "main.mjs"])).toBe("other@1.0.0");
});

test("a name in both dependencies and devDependencies gets the version that Deno gives it", async () => {
  const both = (first, second) => ({ dependencies: { leaf: first }, devDependencies: { leaf: second } });
  const { faults } = await install({
    "package.json": { workspaces: ["m"], ...both("1", "2") },
    "m/package.json": { name: "m", version: "1.0.0", ...both("3", "2") },
  });
  expect(faults(NAMES, [".", "m"])).toEqual([]);
});

test.each([
  [true, "jsr:@p/j@1", "@jsr/p__j@1.0.0"],
  [false, "npm:@jsr/p__j@1", "nothing"],
])("with jsrDepsInNodeModules %s and an import of %s, @p/j is %s", async (isOn, specifier, expected) => {
  const { ours, faults } = await install({
    "deno.json": { nodeModulesDir: "manual", jsrDepsInNodeModules: isOn, imports: { "@p/j": specifier } },
    "main.mjs": 'import value from "@p/j"; console.log(value);',
  });
  expect(faults(["@p/j", "@jsr/p__j"])).toEqual([]);
  expect(labelOf(lookUp(ours.dir, "@p/j"))).toBe(expected);
  expect(await runDeno(ours, ["run", "-A", "main.mjs"])).toBe("@jsr/p__j@1.0.0");
});

test("copies of a package that differ only in their ids are one module, as in Deno", async () => {
  publish(net, "singleton@1.0.0", { dependencies: { leaf: "1" } }, { "index.js": "module.exports = {};" });
  publish(net, "holder@1.0.0", { dependencies: { singleton: "1" } }, requires("singleton"));
  const files = { "package.json": { dependencies: { singleton: "1", holder: "1" } } };
  const lock = (await installWithDeno(net, files)).readJson("deno.lock");
  lock.npm["singleton@1.0.0_leaf@1.0.0"] = lock.npm["singleton@1.0.0"];
  lock.npm["holder@1.0.0"].dependencies = ["singleton@1.0.0_leaf@1.0.0"];
  const { theirs, ours } = await install({ ...files, "deno.lock": lock });
  ours.write({ "deno.lock": lock });
  await ours.denofetch(TREE);
  for (const tree of [theirs, ours])
    expect(await evaluate(tree, 'require("holder") === require("singleton")')).toBe(true);
});

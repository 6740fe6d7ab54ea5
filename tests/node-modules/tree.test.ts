import { readdirSync } from "node:fs";
import { createProject, DENO_VERSIONS, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { evaluate, failure, layerOf, lockedProject, node, planOf, publish, TREE } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());

const requires = (name) => ({ "index.js": `module.exports = require(${JSON.stringify(name)});` });
const elsewhere = process.platform === "darwin" ? "linux" : "darwin";

publish(net, "leaf@1.0.0");
publish(net, "leaf@2.0.0");
publish(net, "hidden@1.0.0");
publish(
  net,
  "ping@1.0.0",
  { dependencies: { pong: "1" } },
  { "index.js": 'exports.id = "ping"; exports.other = () => require("pong").id;' },
);
publish(
  net,
  "pong@1.0.0",
  { dependencies: { ping: "1", hidden: "1" } },
  { "index.js": 'exports.id = "pong" + require("ping").id;' },
);
publish(
  net,
  "sneak@1.0.0",
  {},
  { "index.js": 'try { module.exports = require("hidden"); } catch { module.exports = "not found"; }' },
);
publish(net, "host@1.0.0");
publish(net, "host@2.0.0");
publish(net, "plugin@1.0.0", { peerDependencies: { host: "*" } }, requires("host"));
publish(net, "uses-one@1.0.0", { dependencies: { plugin: "1", host: "1" } }, requires("plugin"));
publish(net, "uses-two@1.0.0", { dependencies: { plugin: "1", host: "2" } }, requires("plugin"));
publish(net, "renames@1.0.0", { dependencies: { other: "npm:leaf@1" } }, requires("other"));
publish(net, "again@1.0.0");
publish(net, "again@2.0.0", { dependencies: { again: "1" } }, requires("again"));
publish(net, "native-here@1.0.0", { os: [process.platform] });
publish(net, "native-there@1.0.0", { os: [elsewhere], bin: { there: "index.js" } });
publish(
  net,
  "native@1.0.0",
  { optionalDependencies: { "native-here": "1", "native-there": "1" } },
  requires("native-here"),
);
publish(
  net,
  "@s/tool@1.0.0",
  { bin: "cli.js", dependencies: { leaf: "1" } },
  { "cli.js": '#!/usr/bin/env node\nconsole.log("tool", require("leaf"));' },
  { modes: { "cli.js": 0o644 } },
);
publish(net, "UpperCase@1.0.0");
publish(net, "tagged@1.0.0");

describe("a project with a package.json", () => {
  const dependencies = {
    ping: "1",
    sneak: "1",
    "uses-one": "1",
    "uses-two": "1",
    renames: "1",
    again: "2",
    native: "1",
    "@s/tool": "1",
    leaf: "2",
    "old-leaf": "npm:leaf@^1.0.0",
  };
  const main = `
    import ping from "ping";
    import sneak from "sneak";
    import one from "uses-one";
    import two from "uses-two";
    import renames from "renames";
    import native from "native";
    import leaf from "leaf";
    import old from "old-leaf";
    const hidden = await import(["hidden"][0]).then(() => "found", () => "not found");
    console.log(JSON.stringify({ cycle: ping.other(), sneak, hidden, one, two, renames, native, leaf, old }));`;
  const expected = {
    cycle: "pongping",
    sneak: "hidden@1.0.0",
    hidden: "not found",
    one: "host@1.0.0",
    two: "host@2.0.0",
    renames: "leaf@1.0.0",
    native: "native-here@1.0.0",
    leaf: "leaf@2.0.0",
    old: "leaf@1.0.0",
  };
  const files = { "package.json": { dependencies }, "deno.json": { nodeModulesDir: "manual" }, "main.mjs": main };
  let project;

  beforeAll(async () => {
    project = await lockedProject(net, files);
    await project.denofetch(TREE);
  });

  test("Node loads cycles, peers, aliases and platform packages, and the root finds nothing undeclared", async () => {
    expect(JSON.parse(await node(project, ["main.mjs"]))).toEqual(expected);
  });

  test.each(DENO_VERSIONS)("so does Deno %s, with an empty DENO_DIR", async (version) => {
    const { stdout } = await project.denoOffline(version, ["run", "-A", "--no-lock", "main.mjs"], {
      denoDir: `../empty-${version}`,
    });
    expect(JSON.parse(stdout)).toEqual(expected);
  });

  test("a package may need another version of itself", async () => {
    expect(await evaluate(project, 'require("again")')).toBe("again@1.0.0");
  });

  test("a bin runs, though its tarball does not make it executable", async () => {
    expect(readdirSync(project.path("node_modules/.bin"))).toEqual(["tool"]);
    expect((await project.run(project.path("node_modules/.bin/tool"), [])).stdout).toBe("tool leaf@1.0.0");
  });

  test("another platform's packages, and the links to them, are only in that platform's tree", async () => {
    const natives = (out) =>
      new Set(Object.keys(project.tree(out)).flatMap((path) => path.match(/native-t?here|\.bin\/there/g) ?? []));
    await project.denofetch([...TREE, "--out", "other", "--platform", `${elsewhere}-x64`]);
    expect(natives("node_modules")).toEqual(new Set(["native-here"]));
    expect(natives("other")).toEqual(new Set(["native-there", ".bin/there"]));
  });

  test("the lock and the pins alone give the same tree", async () => {
    const layer = layerOf(net, project, ["deno.lock", "denofetch.lock"]);
    await layer.denofetch([...TREE, "--frozen"]);
    expect(layer.tree("node_modules")).toEqual(project.tree("node_modules"));
  });

  test("a new alias needs new pins", async () => {
    const copy = project.clone();
    copy.write({ "package.json": { dependencies: { ...dependencies, "older-leaf": "npm:leaf@^1.0.0" } } });
    expect(await failure(copy, [...TREE, "--frozen"])).toContain("denofetch.lock");
  });

  test("a v4 lock gives a tree that loads alike", async () => {
    const old = await lockedProject(net, files, { version: "2.0.6" });
    await old.denofetch(TREE);
    expect(JSON.parse(await node(old, ["main.mjs"]))).toEqual(expected);
  });
});

test("Deno finds what deno.json, the sources and JSR packages import by npm: specifiers", async () => {
  net.jsr.publish("@s/wrapper@1.0.0", { "mod.ts": 'export { default } from "npm:leaf@1";' });
  const main = `
    import leaf from "nickname";
    import wrapped from "jsr:@s/wrapper@1";
    import upper from "npm:UpperCase@1";
    import tagged from "npm:tagged@latest";
    console.log(leaf, wrapped, upper, tagged);`;
  const files = { "deno.json": { nodeModulesDir: "manual", imports: { nickname: "npm:leaf@2" } }, "main.ts": main };
  const project = await lockedProject(net, files, { version: "2.3.5", entry: "main.ts" });
  await project.denofetch([]);
  project.remove(".deno-dir/npm");
  await project.denofetch(TREE);
  for (const version of DENO_VERSIONS.slice(1)) {
    const { stdout } = await project.denoOffline(version, ["run", "-A", "main.ts"]);
    expect(stdout).toBe("leaf@2.0.0 leaf@1.0.0 UpperCase@1.0.0 tagged@1.0.0");
  }
  expect(await evaluate(project, '[require("nickname"), require("leaf")]')).toEqual(["leaf@2.0.0", "leaf@2.0.0"]);
});

test("Node and Deno load a real cycle, and a real bin runs", async () => {
  await net.npm.publishReal(["es5-ext@0.10.64", "semver@7.7.2"]);
  const project = await lockedProject(net, {
    "package.json": { dependencies: { "es5-ext": "0.10.64", semver: "7.7.2" } },
    "main.cjs": 'console.log(require("es5-ext/array/#/keys/shim").call(["a"]).next().done);',
  });
  const needs = new Map((await planOf(project)).packages.map(({ node }) => [node.name, Object.keys(node.modules)]));
  expect(needs.get("es5-ext")).toContain("es6-iterator");
  expect(needs.get("es6-iterator")).toContain("es5-ext");

  await project.denofetch(TREE);
  expect(await node(project, ["main.cjs"])).toBe("false");
  expect((await project.denoOffline(LATEST_DENO, ["run", "-A", "main.cjs"], { denoDir: "../empty" })).stdout).toBe(
    "false",
  );
  expect(await evaluate(project, 'has("es6-iterator")')).toBe(false);
  expect((await project.run(project.path("node_modules/.bin/semver"), ["-i", "1.2.3"])).stdout).toBe("1.2.4");
});

test("a jsr: dependency in package.json is there under its own name", async () => {
  publish({ npm: net.npmAt("https://npm.jsr.io") }, "@jsr/s__lib@1.0.0");
  const dependencies = { "@s/lib": "jsr:^1.0.0", other: "jsr:@s/lib@1" };
  const project = await lockedProject(net, { "package.json": { dependencies } });
  await project.denofetch(TREE);
  expect(await evaluate(project, '[require("@s/lib"), require("other")]')).toEqual(Array(2).fill("@jsr/s__lib@1.0.0"));
});

test("a project with no alias or local package pins nothing for the tree", async () => {
  const project = await lockedProject(net, { "package.json": { dependencies: { leaf: "1" } } });
  await project.denofetch([...TREE, "--frozen"]);
  expect(project.exists("denofetch.lock")).toBe(false);
});

describe("a workspace with local packages", () => {
  const cli = '#!/usr/bin/env node\nconsole.log("member bin");';
  let project;

  beforeAll(async () => {
    project = await lockedProject(
      net,
      {
        "deno.json": { nodeModulesDir: "manual", workspace: ["packages/*"], links: ["../linked"] },
        "package.json": { dependencies: { leaf: "2", linked: "1", filed: "file:./libs/filed" } },
        "packages/old/package.json": {
          name: "@w/old",
          type: "commonjs",
          version: "1.0.0",
          dependencies: { leaf: "1" },
          peerDependencies: { host: "*" },
          bin: { old: "cli.js" },
        },
        "packages/old/index.js": 'module.exports = require("leaf");',
        "packages/old/cli.js": cli,
        "packages/app/package.json": {
          name: "@w/app",
          version: "1.0.0",
          dependencies: { "@w/old": "workspace:*", leaf: "2", host: "1", "@s/tool": "1" },
        },
        "packages/app/main.mjs":
          'import old from "@w/old"; import leaf from "leaf"; import host from "host"; console.log(old, leaf, host);',
        "packages/plain/deno.json": { imports: { leaf: "npm:leaf@1", upper: "npm:UpperCase@1" } },
        "packages/plain/main.mjs": 'import leaf from "leaf"; import upper from "upper"; console.log(leaf, upper);',
        "../linked/package.json": { name: "linked", type: "commonjs", version: "1.0.0", dependencies: { hidden: "1" } },
        "../linked/index.js": 'module.exports = "linked " + require("hidden");',
        "libs/filed/package.json": {
          name: "filed",
          type: "commonjs",
          version: "1.0.0",
          dependencies: { tagged: "^1.0.0" },
        },
        "libs/filed/index.js": 'module.exports = "filed " + require("tagged");',
        "main.mjs": 'import linked from "linked"; import filed from "filed"; console.log(linked, filed);',
      },
      { name: "a b#é" },
    );
    await project.denofetch(TREE);
  });

  test.each([
    ["packages/app/main.mjs", "leaf@1.0.0 leaf@2.0.0 host@1.0.0"],
    ["main.mjs", "linked hidden@1.0.0 filed tagged@1.0.0"],
  ])("Node and Deno run %s", async (main, expected) => {
    expect(await node(project, [main])).toBe(expected);
    expect((await project.denoOffline(LATEST_DENO, ["run", "-A", main], { denoDir: "../empty" })).stdout).toBe(
      expected,
    );
  });

  test("a member's import gives Deno its own version, while Node finds the root's", async () => {
    const main = "packages/plain/main.mjs";
    const { stdout } = await project.denoOffline(LATEST_DENO, ["run", "-A", main], { denoDir: "../empty" });
    expect([stdout, await node(project, [main])]).toEqual(["leaf@1.0.0 UpperCase@1.0.0", "leaf@2.0.0 UpperCase@1.0.0"]);
  });

  test("the root has the members' dependencies, as in Deno, and not those of other local packages", async () => {
    expect(await evaluate(project, '["hidden", "tagged", "host", "@s/tool"].filter(has)')).toEqual(["host", "@s/tool"]);
    expect(await evaluate(project, 'require("host")', "packages/old")).toBe("host@1.0.0");
    expect(await node(project, ["node_modules/.bin/tool"], "packages/app")).toBe("tool leaf@1.0.0");
    expect(await node(project, ["node_modules/.bin/old"])).toBe("member bin");
  });

  test("an edit to a local package is seen at once, and leaves the tree fresh", async () => {
    project.write({ "../linked/extra.js": 'module.exports = "edited";' });
    expect(await evaluate(project, 'require("linked/extra.js")')).toBe("edited");
    await project.denofetch([...TREE, "--check"]);
  });

  test.each([[[]], [["deno.json"]], [["deno.json", "package.json"]]])(
    "the plan is the same with %j of the sources",
    async (kept) => {
      const layer = layerOf(net, project, ["deno.lock", "denofetch.lock", ...kept]);
      expect(await planOf(layer, ["--frozen"])).toEqual(await planOf(project));
    },
  );

  test("with neither sources nor pins, a linked package fails this tree alone", async () => {
    const layer = layerOf(net, project, ["deno.lock"]);
    await layer.denofetch([]);
    expect(await failure(layer)).toMatch(/npm:linked@1.0.0 is a linked package[^]*links/);
  });
});

describe("hostile names", () => {
  const lockWith = (id, entry) => ({ version: "5", specifiers: { [`npm:${id}`]: "1.0.0" }, npm: { [id]: entry } });

  test("a bin's name and file stay in their folders", async () => {
    const bin = {
      "../../../escaped": "index.js",
      "..": "index.js",
      outside: "../../../../secret",
      "a\nb": "index.js",
      fine: "./index.js",
    };
    const { integrity } = publish(net, "bins@1.0.0", { bin });
    const project = createProject(net, { "deno.lock": lockWith("bins@1.0.0", { integrity, bin: true }), secret: "" });
    await project.denofetch(TREE);
    expect(readdirSync(project.path("node_modules/.bin"))).toEqual(["escaped", "fine"]);
    expect(
      readdirSync(project.dir)
        .filter((name) => name !== "denofetch.lock")
        .sort(),
    ).toEqual(["deno.lock", "node_modules", "secret"]);
    expect(project.tree(".").secret).toMatch(/^file /);
  });

  const unfitAliases = ["../../../evil", "leaf/evil", ".bin", "@s", "node_modules"];
  test.each(unfitAliases)("a dependency may not be called %s", async (alias) => {
    const { integrity } = publish(net, "aliases@1.0.0");
    const lock = lockWith("aliases@1.0.0", { integrity, dependencies: [`${alias}@npm:leaf@1.0.0`] });
    lock.npm["leaf@1.0.0"] = { integrity: publish(net, "leaf@1.0.0").integrity };
    const project = createProject(net, { "deno.lock": lock });
    expect(await failure(project)).toContain(alias);
    expect(project.exists("node_modules")).toBe(false);
  });

  test("nor may one of package.json", async () => {
    const lock = lockWith("leaf@1.0.0", { integrity: publish(net, "leaf@1.0.0").integrity });
    const project = createProject(net, {
      "deno.lock": lock,
      "package.json": { dependencies: { "../evil": "npm:leaf@1.0.0" } },
    });
    expect(await failure(project)).toMatch(/package\.json has an invalid package name: "\.\.\/evil"/);
  });

  test("an id that is too long for a file name is laid out", async () => {
    const name = `@${"s".repeat(100)}/${"N".repeat(100)}`;
    const { integrity } = publish(net, `${name}@1.0.0`);
    const id = `${name}@1.0.0${"_peer@1.0.0".repeat(100)}`;
    const lock = {
      version: "5",
      specifiers: { [`npm:${name}@1`]: id.slice(name.length + 1) },
      npm: { [id]: { integrity } },
    };
    const project = createProject(net, { "deno.lock": lock });
    await project.denofetch(TREE);
    expect(await evaluate(project, `require("${name}")`)).toBe(`${name}@1.0.0`);
  });
});

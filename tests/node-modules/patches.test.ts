import { createProject, DENO_VERSIONS, LATEST_DENO, OLDEST_DENO, startNetwork } from "../support/index.mjs";
import { evaluate, failure, layerOf, lockedProject, node, planOf, publish, TREE } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());

const change = (path, before, after) => `--- a/${path}\n+++ b/${path}\n@@ -1 +1 @@\n-${before}\n+${after}\n`;

function withPatch(template, key, diff) {
  const project = template.clone();
  project.write({ "denofetch.config.json": { patches: { [key]: "patches/fix.diff" } }, "patches/fix.diff": diff });
  return project;
}

describe("an npm package", () => {
  publish(net, "host@1.0.0");
  publish(net, "host@2.0.0");
  publish(
    net,
    "plugin@1.0.0",
    { peerDependencies: { host: "*" } },
    { "index.js": '// moved down\nmodule.exports = "original";\n', "old.txt": "old\n" },
  );
  for (const major of [1, 2]) {
    publish(
      net,
      `user${major}@1.0.0`,
      { dependencies: { plugin: "1", host: `${major}` } },
      { "index.js": 'module.exports = require("plugin");' },
    );
  }
  const edit = change(
    "index.js",
    'module.exports = "original";',
    'module.exports = require("./lib/new.js") + require("host");',
  );
  const diff = `${edit}--- /dev/null\n+++ b/lib/new.js\n@@ -0,0 +1 @@\n+module.exports = "patched ";\n--- a/old.txt\n+++ /dev/null\n@@ -1 +0,0 @@\n-old\n`;
  const expected = "patched host@1.0.0 patched host@2.0.0";
  let template;

  beforeAll(async () => {
    const main = 'import one from "user1"; import two from "user2"; console.log(one, two);';
    template = await lockedProject(net, {
      "package.json": { dependencies: { user1: "1", user2: "1" } },
      "main.mjs": main,
    });
  });

  test("is patched in each peer copy of both trees, and restored when the patch goes", async () => {
    const project = withPatch(template, "plugin", diff);
    await project.denofetch([]);
    for (const version of DENO_VERSIONS.slice(1)) {
      expect(
        (await project.denoOffline(version, ["run", "-A", "--frozen", "--node-modules-dir=none", "main.mjs"])).stdout,
      ).toBe(expected);
    }
    await project.denofetch(TREE);
    expect(await node(project, ["main.mjs"])).toBe(expected);
    expect(Object.keys(project.tree("node_modules")).filter((path) => path.endsWith("old.txt"))).toEqual([]);

    project.remove("denofetch.config.json");
    await project.denofetch([...TREE, "--offline"]);
    expect(await evaluate(project, 'require("user1")')).toBe("original");
  });

  test("is named by its id or a range too, and its diff may be saved with CRLF in UTF-16", async () => {
    const steps = async (project) => (await planOf(project)).steps.filter(({ kind }) => kind === "patch");
    const byName = await steps(withPatch(template, "plugin", diff));
    expect(byName).toHaveLength(4);
    expect(
      await steps(
        withPatch(template, "npm:plugin@1.0.0", Buffer.from(`\uFEFF${diff.replaceAll("\n", "\r\n")}`, "utf16le")),
      ),
    ).toEqual(byName);
    expect(await steps(withPatch(template, "plugin@^1", diff))).toEqual(byName);
  });

  test.each(["dir", "nix", "bazel"])(
    "a diff that does not apply fails the %s adapter, naming both files",
    async (adapter) => {
      const project = withPatch(template, "plugin", change("index.js", "something else", "x"));
      expect(await failure(project, ["--adapter", adapter, "--out", "out"])).toMatch(
        /patches\/fix\.diff does not apply to npm:plugin@1\.0\.0.*index\.js/,
      );
      expect(project.exists("out")).toBe(false);
    },
  );

  test("leaves a trace in the pins, so that a frozen run with other patches is refused", async () => {
    const project = withPatch(template, "plugin", diff);
    await project.denofetch([]);
    const layer = layerOf(net, project, ["package.json", "deno.lock", "denofetch.lock"]);
    expect(await failure(layer, ["--frozen"])).toMatch(/PINS_STALE[^]*patches\/fix\.diff for plugin is pinned/);
    expect(layer.exists(".deno-dir")).toBe(false);

    project.write({ "patches/fix.diff": diff.replaceAll("\n", "\r\n") });
    await project.denofetch(["--frozen"]);
    project.write({ "patches/fix.diff": diff.replace("patched", "other") });
    expect(await failure(project, ["--frozen"])).toContain("patches/fix.diff for plugin has changed");

    project.remove("denofetch.config.json");
    await project.denofetch([]);
    await project.denofetch(["--frozen"]);
    expect(project.read("denofetch.lock")).not.toContain("fix.diff");
  });

  test("is patched from pins that have no such trace, and its trace does not move the hash for Nix", async () => {
    const project = withPatch(template, "plugin", diff);
    const hash = async (each) => (await each.denofetch(["--adapter", "nix-hash"])).stdout;
    expect(await hash(project)).toBe(await hash(template.clone()));

    const pins = project.readJson("denofetch.lock");
    delete pins.derived.patches;
    project.write({ "denofetch.lock": pins });
    expect((await project.denofetch([...TREE, "--frozen"])).stderr).toContain("do not record your patches");
    expect(await node(project, ["main.mjs"])).toBe(expected);
  });

  test("a key that names nothing, and a diff that is missing, are errors", async () => {
    const project = withPatch(template, "plugin@2", diff);
    expect(await failure(project)).toContain("is for plugin@2, but there is no such package");
    project.remove("patches");
    expect(await failure(project)).toMatch(/fix\.diff, does not exist/);
  });
});

describe("JSR and remote modules", () => {
  const web = net.webAt("https://deno.land");
  const line = (text) => `export default "${text}";`;
  const patchOf = (path, from = "original", to = "patched") => change(path, line(from), line(to));
  net.jsr.publish("@s/lib@1.0.0", {
    "mod.ts": 'export { default } from "./src/word.ts";\n',
    "src/word.ts": `${line("original")}\n`,
  });
  const single = web.put("x/single@1/mod.ts", `${line("original")}\n`);
  web.putAll({
    "x/many@1/mod.ts": 'export { default } from "./src/word.ts";\n',
    "x/many@1/src/word.ts": `${line("original")}\n`,
  });
  const main = `
    import jsr from "jsr:@s/lib@1";
    import single from "${single}";
    import many from "https://deno.land/x/many@1/mod.ts";
    console.log(jsr, single, many);`;
  let template;

  beforeAll(async () => {
    template = createProject(net, { "deno.json": {}, "main.ts": main });
    await template.denoOnline(OLDEST_DENO, ["run", "main.ts"]);
  });

  test("are patched in vendor/, which every Deno accepts", async () => {
    const project = template.clone();
    project.write({
      "deno.json": { vendor: true },
      "denofetch.config.json": {
        patches: {
          "@s/lib": "word.diff",
          "jsr:@s/lib@1.0.0": "twice.diff",
          [single]: "any.diff",
          "https://deno.land/x/many@1/": "word.diff",
        },
      },
      "word.diff": patchOf("src/word.ts"),
      "twice.diff": patchOf("src/word.ts", "patched", "twice"),
      "any.diff": patchOf("copy.ts"),
    });
    await project.denofetch(["--tree", "vendor"]);
    for (const version of DENO_VERSIONS) {
      expect((await project.denoOffline(version, ["run", "--frozen", "main.ts"], { denoDir: "../empty" })).stdout).toBe(
        "twice patched patched",
      );
    }

    project.remove("vendor");
    expect((await project.denofetch([])).stderr).toContain("--tree vendor");
    const { stderr, stdout } = await project.denoOffline(LATEST_DENO, ["run", "--cached-only", "main.ts"], {
      reject: false,
    });
    expect([stdout, stderr]).toEqual(["", expect.stringContaining("Integrity check failed")]);
  });

  test.each([
    ["jsr:@s/lib", "src/word.ts"],
    [single, "mod.ts"],
  ])("without vendor/, a patch to %s is refused with the reason and the cure", async (key, path) => {
    expect(await failure(withPatch(template, key, patchOf(path)), [])).toMatch(
      /Deno would refuse[^]*hash[^]*"vendor": true/,
    );
  });

  test("a diff to a file that is not fetched names it", async () => {
    expect(await failure(withPatch(template, "@s/lib", patchOf("README.md")), ["--tree", "vendor"])).toContain(
      "no file README.md",
    );
  });
});

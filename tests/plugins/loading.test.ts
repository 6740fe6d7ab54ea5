import { startNetwork } from "../support/index.mjs";
import { failure, smallProjects } from "../cli/project.ts";

const net = await startNetwork();
afterAll(() => net.close());
const newProject = smallProjects(net);

const greeter = (name) =>
  `{ name: "${name}", apply: ({ log, options }) => log.info("${name} " + JSON.stringify(options)) }`;
const withSchema = `import * as z from "zod";
  export default { ...${greeter("strict")}, options: z.strictObject({ size: z.number(), unit: z.string().default("kB") }) };`;

test("plugins load inline, by path and by package name, from the config's folder", async () => {
  const project = newProject({
    "conf/fetch.mjs": `export default { plugins: [[${greeter("inline")}, 1], ["./local.ts", 2], ["@corp/esm-only", 3], ["common", 4]] };`,
    "conf/local.ts": `const plugin: object = ${greeter("local")}; export default plugin;`,
    "conf/node_modules/@corp/esm-only/package.json": { type: "module", exports: { import: "./main.js" } },
    "conf/node_modules/@corp/esm-only/main.js": `export default () => (${greeter("package")});`,
    "conf/node_modules/common/package.json": { main: "main.js" },
    "conf/node_modules/common/main.js": `exports.__esModule = true; exports.default = ${greeter("common")};`,
  });
  const { stderr } = await project.denofetch(["list", "--config", "conf/fetch.mjs"]);
  expect(stderr.split("\n")).toEqual(["inline 1", "local 2", "package 3", "common 4"]);
});

test("zod validates the options, and fills in their defaults", async () => {
  const project = newProject({ "p.mjs": withSchema, ".denofetchrc": { plugins: [["./p.mjs", { size: 1 }]] } });
  expect((await project.denofetch(["list"])).stderr).toBe('strict {"size":1,"unit":"kB"}');
  project.write({ ".denofetchrc": { plugins: [["./p.mjs", { size: "big" }]] } });
  expect(await failure(project, ["list"])).toMatch(/"strict"[^]*size/);
});

test.each([
  ["./absent.mjs", /PLUGIN_NOT_FOUND.*absent\.mjs[^]*relative to the config/],
  ["denofetch-plugin-absent", /npm install --save-dev denofetch-plugin-absent/],
  [["esm.sh", false], /Did you mean "esmsh"\?/],
  ["./named.mjs", /PLUGIN_INVALID.*default export of "\.\/named\.mjs"/],
  ["./throws.mjs", /PLUGIN_LOAD.*throws\.mjs.*no luck/],
])("the plugin %j is refused", async (entry, message) => {
  const files = { "named.mjs": "export const plugin = {};", "throws.mjs": 'throw new Error("no luck");' };
  expect(await failure(newProject({ ...files, ".denofetchrc": { plugins: [entry] } }), ["list"])).toMatch(message);
});

test("a built-in plugin can be turned off or replaced", async () => {
  const project = newProject({ ".denofetchrc": { plugins: [["nix", false]] } });
  expect(await failure(project, ["--adapter", "nix"], 2)).toContain('no adapter "nix"');
  project.write({ ".denofetchrc": { plugins: [["npm", false]] } });
  expect(await failure(project, [])).toContain("npm:leaf@2.0.0");

  project.write({
    ".denofetchrc": { plugins: ["./npm.mjs"] },
    "npm.mjs": `export default { name: "npm", apply({ hooks }) {
      hooks.resolve.tap("npm", (resolution) => resolution.lock.entries.forEach(({ id }) => resolution.claim(id)));
      hooks.plan.tap("npm", (plan) => plan.claimed.forEach(({ id }) => plan.add({ id })));
      hooks.transform.tap("npm", (layout) => layout.write([...layout.packages.keys()].sort().join(), "ids"));
    } };`,
  });
  await project.denofetch();
  expect(Object.keys(project.tree())).toEqual(["ids"]);
  expect(project.read(".deno-dir/ids")).toBe("npm:app-lib@1.0.0,npm:leaf@2.0.0");
});

test("a plugin that replaces a built-in one is named in its errors, and the built-in one is not", async () => {
  const project = newProject({
    "npm.mjs": 'export default { name: "npm", apply: ({ hooks }) => hooks.resolve.tap("npm", () => null.x) };',
  });
  const errorOf = async (...args) =>
    JSON.parse((await project.denofetch(["--json", ...args], { reject: false })).stdout).errors[0];
  expect(await errorOf("--offline")).toEqual({
    code: "OFFLINE",
    message: expect.any(String),
    hint: expect.any(String),
    package: "npm:app-lib@1.0.0",
  });
  project.write({ ".denofetchrc": { plugins: ["./npm.mjs"] } });
  expect(await errorOf()).toMatchObject({ code: "PLUGIN_FAILED", plugin: "npm", hook: "resolve" });
});

test("a plugin's own error keeps its code and hint, and names the plugin and the hook", async () => {
  const project = newProject({
    "denofetch.config.mjs": `import { DenofetchError } from "denofetch";
      const refuse = () => { throw new DenofetchError("LICENCE", "Not allowed.", { hint: "Ask first." }); };
      export default { plugins: [{ name: "policy", apply: ({ hooks }) => hooks.plan.tap("any name", refuse) }] };`,
  });
  expect(await failure(project, [])).toMatch(
    /^error LICENCE: Not allowed\.\n {2}in plugin "policy", hook "plan"\nhint: Ask first\.$/m,
  );
});

import { startNetwork } from "../support/index.mjs";
import { failure, smallProjects } from "./project.ts";

const net = await startNetwork();
afterAll(() => net.close());
const newProject = smallProjects(net);

const config = { exclude: ["npm:leaf@*"] };
const json = JSON.stringify(config);
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
const list = async (project, args = [], options) => (await project.denofetch(["list", ...args], options)).stdout;
const WITHOUT_LEAF = "npm:app-lib@1.0.0";

test.each(
  Object.entries({
    TypeScript: {
      "denofetch.config.ts": `import { type Config, defineConfig } from "denofetch";\nconst config: Config = ${json};\nexport default defineConfig(config);`,
    },
    "an ES module": { "denofetch.config.mjs": `export default ${json};` },
    "an ES module in UTF-16": { "denofetch.config.mjs": utf16(`export default ${json};\r\n`) },
    "an ES module named .js, in a CommonJS package": {
      "denofetch.config.js": `export default ${json};`,
      "package.json": { type: "commonjs" },
    },
    "an ES module named .js, in a package of no type": {
      "denofetch.config.js": `export default ${json};`,
      "package.json": {},
    },
    CommonJS: { "denofetch.config.js": `module.exports = ${json};` },
    "JSON with a BOM, CRLF and comments": { "denofetch.config.json": `\ufeff// why\r\n${json.replace("]", ",]")}\r\n` },
    ".denofetchrc as JSON in UTF-16": { ".denofetchrc": utf16(json) },
    ".denofetchrc as YAML": { ".denofetchrc": "exclude:\n  - npm:leaf@*\n" },
    "deno.json": { "deno.json": { denofetch: config } },
    "package.json in UTF-16": { "package.json": utf16(`{ "denofetch": ${json} }`) },
  }),
)("the config is read from %s", async (_, files) => {
  const { stdout, stderr } = await newProject(files).denofetch(["list"]);
  expect([stdout, stderr]).toEqual([WITHOUT_LEAF, ""]);
});

test("the config is found upward, past files that only mention denofetch", async () => {
  const project = newProject({
    ".denofetchrc": json,
    "src/package.json": { devDependencies: { denofetch: "1" }, nested: { denofetch: {} } },
  });
  expect(await list(project, [], { cwd: "src" })).toBe(WITHOUT_LEAF);
});

test("--config names another file, and flags beat it", async () => {
  const project = newProject({ ".denofetchrc": "{ broken", "ci/fetch.json": { ...config, json: true } });
  expect(JSON.parse(await list(project, ["--config", "ci/fetch.json"]))).toHaveLength(1);
  const flags = ["--config", "ci/fetch.json", "--no-json", "--exclude", "npm:other@*"];
  expect(await list(project, flags)).toBe("npm:app-lib@1.0.0\nnpm:leaf@2.0.0");
});

test.each([
  [
    ".denofetchrc",
    { exlude: [], network: { retrys: 1 } },
    /"exlude"\. Did you mean "exclude"\?[^]*"network.retrys"\. Did you mean "retries"\?/,
  ],
  [
    "deno.json",
    { denofetch: { "allow-scripts": [] } },
    /deno\.json has the unknown key "allow-scripts"\. Did you mean "allowScripts"/,
  ],
  [".denofetchrc", { frozen: "yes" }, /CONFIG_INVALID.*"frozen": expected boolean/],
  [".denofetchrc", { tree: "vendr" }, /Did you mean "vendor"/],
  [".denofetchrc", "", /\.denofetchrc is empty/],
  [".denofetchrc", "a: [\n", /CONFIG_LOAD.*\.denofetchrc/],
  ["denofetch.config.json", '{\n"out": "a",', /cut short.*line 2/],
  ["denofetch.config.json", "null", /CONFIG_INVALID/],
  ["denofetch.config.mjs", "export default {\n<<<<<<< HEAD\n};", /merge conflict markers, from line 2/],
  ["denofetch.config.mjs", "export const out = 1;", /no default export/],
  ["denofetch.config.mjs", 'throw new Error("no luck");', /Could not load .*denofetch\.config\.mjs: no luck/],
  ["denofetch.config.mjs", 'import "absent";', /Could not load .*absent/],
  ["denofetch.config.ts", "export default {\n  out: ,\n};", /Could not load [^]*:2:/],
])("a wrong %s is explained: %j", async (name, content, message) => {
  expect(await failure(newProject({ [name]: content }), ["list"])).toMatch(message);
});

test("a missing --config file is an error", async () => {
  expect(await failure(newProject(), ["--config", "absent.json"])).toMatch(/CONFIG_NOT_FOUND.*absent\.json/);
});

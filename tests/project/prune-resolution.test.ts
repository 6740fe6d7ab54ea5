import { createProject, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { fetchOnTwoMachines, WARNING } from "./support.ts";

const net = await startNetwork();
afterAll(() => net.close());

const REMOTE = net.webAt("https://deno.land").put("kept.ts", 'console.log("kept");');
const KEPT = { "package.json": { type: "module" }, "index.js": 'console.log("kept");' };
net.npm.publish("kept@1.0.0", KEPT);
net.npmAt("https://npm.jsr.io/").publish("@jsr/p__j@1.0.0", KEPT);
net.npm.publish("view@1.0.0", {
  "package.json": { exports: { "./jsx-runtime": "./index.js" } },
  "index.js": "exports.jsx = () => 'kept';",
});

const base64 = Buffer.from(`import "${REMOTE}";`).toString("base64");

test.each([
  [
    "a jsr: dependency of package.json",
    {
      "deno.json": { nodeModulesDir: "auto" },
      "package.json": { type: "module", dependencies: { "@p/j": "jsr:^1" } },
      "main.tsx": 'import "@p/j";',
    },
  ],
  ["what a data: module imports", { "main.tsx": `import "data:text/javascript,import%20'${REMOTE}'";` }],
  [
    "what a mapped data: module in base64 imports",
    {
      "deno.json": { imports: { inline: `data:application/typescript;base64,${base64}` } },
      "main.tsx": 'import "inline";',
    },
  ],
  ["what import.meta.resolve gives to import()", { "main.tsx": 'await import(import.meta.resolve("npm:kept@1"));' }],
  [
    "what a scope with brackets and a caret maps",
    {
      "deno.json": { scopes: { "./[id]^~/": { a: REMOTE } } },
      "[id]^~/route.ts": 'import "a";',
      "main.tsx": 'import "./[id]^~/route.ts";',
    },
  ],
  [
    "what the deno.json of a mapped folder maps",
    {
      "deno.json": { imports: { lib: "./lib/mod.ts" } },
      "lib/deno.json": { imports: { a: REMOTE } },
      "lib/mod.ts": 'import "a";',
      "main.tsx": 'import "lib";',
    },
  ],
])("--entry keeps %s", async (_, files) => {
  const project = createProject(net, { "deno.json": {}, ...files });
  expect((await project.denoOnline(LATEST_DENO, ["run", "-A", "main.tsx"])).stdout).toBe("kept");
  const { second, stderr } = await fetchOnTwoMachines(project, ["--entry", "main.tsx"]);
  expect((await second.denoOffline(LATEST_DENO, ["run", "-A", "main.tsx"])).stdout).toBe("kept");
  expect(stderr).not.toMatch(WARNING);
});

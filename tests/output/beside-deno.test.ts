import { createProject, GRAPHS, LATEST_DENO, startNetwork } from "../support/index.mjs";

const network = await startNetwork();
afterAll(() => network.close());

await Promise.all([GRAPHS.small, ["vite@6.3.5"]].map((specs) => network.npm.publishReal(specs)));
// Badly formatted, against the lint rules, and with a test that fails.
const UNTIDY = "var   unused\n";
const FAILING = 'Deno.test("a dependency\'s test", () => { throw new Error("it ran"); });\n';
network.jsr.publish(
  "@s/expect@1.0.0",
  {
    "mod.ts": `${UNTIDY}export function same(a: string, b: string): void { if (a !== b) throw new Error(a) }`,
    "mod_test.ts": FAILING,
  },
  { exports: { ".": "./mod.ts", "./test": "./mod_test.ts" } },
);
network.npm.publish("untidy@1.0.0", { "index.js": UNTIDY, "index.test.js": FAILING });

const FILES = {
  ".gitignore": "/dist/\n",
  "deno.json": {
    nodeModulesDir: "auto",
    compilerOptions: { jsx: "react-jsx", jsxImportSource: "preact" },
    imports: {
      expect: "jsr:@s/expect@1",
      preact: "npm:preact@10.25.4",
      render: "npm:preact-render-to-string@6.5.13",
      untidy: "npm:untidy@1",
      vite: "npm:vite@6.3.5",
    },
    tasks: { build: "vite build" },
  },
  "index.html": '<script type="module" src="/src/app.tsx"></script>\n',
  "vite.config.ts": [
    'import { defineConfig } from "vite";',
    "export default defineConfig({",
    '  esbuild: { jsx: "automatic", jsxImportSource: "preact" },',
    "});\n",
  ].join("\n"),
  "src/app.tsx": "export const App = () => <p>hello</p>;\n",
  "src/app_test.tsx": [
    'import { same } from "expect";',
    'import { render } from "render";',
    'import { App } from "./app.tsx";',
    'Deno.test("it renders", () => same(render(<App />), "<p>hello</p>"));\n',
  ].join("\n"),
};

/** What each of Deno's tools made of the project. Those that count their files must not have found more. */
async function runTools(deno) {
  const results = {};
  for (const args of [["test", "-A"], ["check"], ["lint"], ["fmt", "--check"]]) {
    const { exitCode, stdout, stderr } = await deno(args, { reject: false });
    const summary = /\d+ passed \| \d+ failed|Checked \d+ files?/.exec(stdout + stderr)?.[0];
    results[args[0]] = exitCode === 0 ? (summary ?? "ok") : `failed: ${(stdout + stderr).slice(0, 2000)}`;
  }
  return results;
}

const template = createProject(network, FILES);
await template.denoOnline(LATEST_DENO, ["install"]);
const before = await runTools((args, options) => template.denoOnline(LATEST_DENO, args, options));

/** A committed checkout, which shares the template's caches so that nothing is downloaded twice. */
async function checkout(config = {}) {
  const project = template.clone();
  project.env.DENOFETCH_CACHE_DIR = template.cacheDir;
  project.write({ "deno.json": { ...FILES["deno.json"], ...config } });
  await project.run("sh", ["-ec", "git init --quiet; git add --all"]);
  return project;
}

/** The files and folders that `git status` would ask the user to add, or that were changed. */
async function toCommit(project) {
  const { stdout } = await project.run("git", ["status", "--porcelain"]);
  return stdout.split("\n").flatMap((line) => (line.startsWith("A ") ? [] : line.slice(3)));
}

test("the project passes Deno's tools before denofetch has run", () => {
  expect(before).toEqual({
    test: "1 passed | 0 failed",
    check: "ok",
    lint: "Checked 3 files",
    fmt: "Checked 5 files",
  });
});

test.each([
  ["deno-dir", {}, []],
  ["node-modules", { nodeModulesDir: "manual" }, []],
  ["vendor", { vendor: true }, ["vendor/"]],
])("and as before, offline, with the %s tree", async (tree, config, committed) => {
  const project = await checkout(config);
  await project.denofetch();
  await project.denofetch(["--tree", tree]);
  expect(await toCommit(project)).toEqual(["denofetch.lock", ...committed]);
  expect(await runTools((args, options) => project.denoOffline(LATEST_DENO, args, options))).toEqual(before);
  await project.denoOffline(LATEST_DENO, ["task", "build"]);
  await project.denofetch(["--tree", tree, "--check"]);
});

test.each([
  ["nix", ["deno-deps/"]],
  ["bazel", ["deno-deps/"]],
  ["mirror", []],
])("and as before with the folder of the %s adapter", async (adapter, committed) => {
  const project = await checkout();
  await project.denofetch(["--adapter", adapter]);
  expect(await toCommit(project)).toEqual([...committed, "denofetch.lock"]);
  const env = { DENO_DIR: template.onlineDenoDir(LATEST_DENO) };
  const after = await runTools((args, options) => project.denoOnline(LATEST_DENO, args, { ...options, env }));
  // A folder that is committed may hold files that `deno lint` and `deno fmt` read, if they find no fault in them.
  const passes = expect.stringMatching(/^Checked/);
  expect(after).toEqual({ ...before, lint: passes, fmt: passes });
  await project.denofetch(["--adapter", adapter, "--check"]);
});

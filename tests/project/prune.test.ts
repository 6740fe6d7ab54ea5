import { createProject, DENO_VERSIONS, GRAPHS, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { readFiles } from "../support/files.mjs";

const net = await startNetwork();
afterAll(() => net.close());

// Each file that only tests and tools need holds this word.
const UNUSED = "DEV_ONLY";
const unused = `export const mark = "${UNUSED}";`;
const HOST = "https://deno.land";

await net.npm.publishReal(GRAPHS.nodeTypes);
net.npm.publish("shared@1.0.0", { "index.js": 'module.exports = "shared";' });
net.npm.publish("prod@1.0.0", {
  "package.json": { dependencies: { shared: "1" } },
  "index.js": 'module.exports = require("shared");',
});
net.npm.publish("for-jsr@1.0.0", { "index.js": 'module.exports = "for-jsr";' });
net.npm.publish("required@1.0.0", { "index.js": 'module.exports = "required";' });
net.npm.publish("view@1.0.0", {
  "package.json": { exports: { "./jsx-runtime": { types: "./index.d.ts", default: "./index.js" } } },
  "index.js": "exports.jsx = (tag) => tag;",
  "index.d.ts": "export namespace JSX { type Element = string; interface IntrinsicElements { b: {} } }",
});
net.npm.publish("dev-dep@1.0.0", { "index.js": `// ${UNUSED}` });
net.npm.publish("for-extra@1.0.0", { "index.js": `// ${UNUSED}` });
net.npm.publish("@types/prod@1.0.0", { "index.d.ts": "declare const text: string; export = text;" });
net.npm.publish("dev@1.0.0", {
  "package.json": { dependencies: { shared: "1", "dev-dep": "1" }, bin: "index.js", scripts: { postinstall: "true" } },
  "index.js": `// ${UNUSED}`,
});
net.jsr.publish(
  "@s/inner@1.0.0",
  { "mod.ts": unused, "used.ts": 'export default "inner" as string;' },
  {
    exports: { ".": "./mod.ts", "./used": "./used.ts" },
    graph: "none",
  },
);
net.jsr.publish(
  "@s/lib@1.0.0",
  {
    "mod.ts": `import inner from "jsr:@s/inner@1/used";
      import forJsr from "npm:for-jsr@1";
      import data from "./data.json" with { type: "json" };
      import type { Text } from "./types.ts";
      export const lib = async (): Promise<Text> => [inner, forJsr, data.a, (await import("./later.ts")).default].join();`,
    "data.json": { a: "json" },
    "types.ts": "export type Text = string;",
    "later.ts": 'export default "later" as string;',
    "extra.ts": `import "npm:for-extra@1";\n${unused}`,
  },
  { exports: { ".": "./mod.ts", "./extra": "./extra.ts" } },
);
net.jsr.publish("@s/assert@1.0.0", { "mod.ts": unused });
net.jsr.publish(
  "@s/loader@1.0.0",
  { "mod.ts": "export const load = (name: string): Promise<unknown> => import(`./${name}.ts`);", "a.ts": "export {};" },
  { exports: { ".": "./mod.ts", "./a": "./a.ts" } },
);
const land = net.webAt(HOST);
land.redirect("x/mod.ts", "/x@1/mod.ts");
land.putAll({
  "x@1/mod.ts": 'export { remote } from "./cdn";',
  "x@1/cdn.d.ts": 'export const remote: import("./text.d.ts").Text;',
  "x@1/text.d.ts": "export type Text = string;",
  "x@1/testing.ts": `import "./mod.ts";\n${unused}`,
  "x@1/testing.d.ts": `// ${UNUSED}\nexport {};`,
  "x@1/worker.ts": 'export default "worker";',
});
land.put("x@1/cdn", 'export const remote = "remote";', {
  "content-type": "text/javascript",
  "x-typescript-types": "./cdn.d.ts",
});
net.esm.publish("dev-esm@1.0.0", { "index.js": unused, "index.d.ts": `// ${UNUSED}\nexport {};` });

const CONFIG = {
  workspace: ["./member"],
  imports: { prod: "npm:prod@^1.0.0", dev: "npm:dev@1", lib: "jsr:@s/lib@^1", assert: "jsr:@s/assert@1" },
  compilerOptions: { jsx: "react-jsx", jsxImportSource: "npm:view@1" },
};
const FILES = {
  "deno.json": CONFIG,
  "member/deno.json": { name: "@my/member", exports: "./mod.tsx" },
  "member/mod.tsx": "export default <b />;",
  "main.ts": `// @ts-types="npm:@types/prod@1"
    import prod from "prod";
    import { lib } from "lib";
    import view from "@my/member";
    const { remote } = await import("${HOST}/x/mod.ts");
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    worker.onmessage = async ({ data }) => {
      console.log(prod, await lib(), view, remote, data);
      worker.terminate();
    };`,
  "worker.ts": `import text from "${HOST}/x@1/worker.ts";\n(self as unknown as Worker).postMessage(text);`,
  "main_test.ts": `import "dev"; import "assert"; import "lib/extra"; import "jsr:@s/inner@1"; import "jsr:@s/loader@1";
    import "${HOST}/x@1/testing.ts"; import "https://esm.sh/dev-esm@1";
    import type {} from "${HOST}/x@1/testing.d.ts";`,
};
const EXPECTED = "shared inner,for-jsr,json,later b remote worker";

async function lockedProject(version, files) {
  const project = createProject(net, { ...FILES, ...files });
  await project.denoOnline(version, ["install", "--entrypoint", "main.ts", "worker.ts", "main_test.ts"]);
  project.remove("node_modules");
  return project;
}

const filesWithMark = (project, out = ".deno-dir") =>
  Object.entries(readFiles(project.path(out))).flatMap(([path, bytes]) => (bytes.includes(UNUSED) ? [path] : []));

test.each(DENO_VERSIONS)(
  "on Deno %s, a pruned tree runs and checks its entry point, and holds no more",
  async (version) => {
    const project = await lockedProject(version);
    await project.denofetch();
    expect(filesWithMark(project).length).toBeGreaterThanOrEqual(10);
    const pins = project.read("denofetch.lock");

    expect((await project.denofetch(["--entry", "main.ts"])).stderr).not.toMatch(/warn/i);
    expect(filesWithMark(project)).toEqual([]);
    expect(project.read("denofetch.lock")).toBe(pins);
    for (const mode of ["none", "auto"]) {
      const flags = ["-A", "--frozen", `--node-modules-dir=${mode}`];
      expect((await project.denoOffline(version, ["run", ...flags, "main.ts"])).stdout).toBe(EXPECTED);
    }
    await project.denoOffline(version, ["check", "main.ts"]);
  },
);

describe("--entry", () => {
  let project;
  beforeAll(async () => {
    project = await lockedProject(LATEST_DENO);
    await project.denofetch();
  });

  async function prunedTo(files, ...entries) {
    const copy = project.clone();
    copy.write(files);
    const flags = entries.flatMap((entry) => ["--entry", entry]);
    const result = await copy.denofetch(["plan", "--json", ...flags], {
      reject: false,
      env: { DENOFETCH_CACHE_DIR: project.cacheDir },
    });
    const { packages = [] } = JSON.parse(result.stdout || "{}");
    return { ...result, packages, ids: packages.map(({ id }) => id) };
  }

  test("writes the whole project's pins on a first run, and needs no other source after that", async () => {
    const first = project.clone();
    first.remove("denofetch.lock");
    await first.denofetch(["--entry", "main.ts"]);
    expect(first.read("denofetch.lock")).toBe(project.read("denofetch.lock"));

    const image = project.clone();
    image.remove("main_test.ts");
    const requests = await net.record(() => image.denofetch(["--entry", "main.ts"]));
    expect(requests.map(({ url }) => url).filter((url) => /dev|testing|extra/.test(url))).toEqual([]);
    expect(image.read("denofetch.lock")).toBe(project.read("denofetch.lock"));
    expect(image.tree()).toEqual(first.tree());
  });

  test("prunes the vendor and node_modules trees too", async () => {
    for (const [tree, out] of [
      ["vendor", "vendor"],
      ["node-modules", "node_modules"],
    ]) {
      await project.denofetch(["--tree", tree, "--entry", "main.ts"]);
      expect(filesWithMark(project, out)).toEqual([]);
    }
    expect([project.exists("node_modules/prod"), project.exists("node_modules/dev")]).toEqual([true, false]);
    expect(project.exists("vendor/jsr.io/@s/lib/1.0.0/mod.ts")).toBe(true);
  });

  test("repeats, and follows require() and imports with no extension", async () => {
    const files = {
      "a.cjs": 'require("./lib");',
      "lib/index.js": 'require("prod");',
      "b.ts": 'import "./c.js";',
      "c.ts": 'import "assert";',
    };
    const { ids, stderr } = await prunedTo(files, "a.cjs", "b.ts");
    expect(ids).toEqual(["jsr:@s/assert@1.0.0", "npm:prod@1.0.0", "npm:shared@1.0.0"]);
    expect(stderr).not.toMatch(/warn/i);
  });

  test("keeps the types that Deno finds by a package's name", async () => {
    expect((await prunedTo({ "a.ts": 'import "prod";' }, "a.ts")).ids).toContain("npm:@types/prod@1.0.0");
  });

  test("follows what a Wasm module imports", async () => {
    // One import: the function "f" of "./env.ts".
    const wasm = Buffer.from("0061736d01000000010401600000020e01082e2f656e762e747301660000", "hex");
    const files = { "a.ts": 'import "./a.wasm";', "a.wasm": wasm, "env.ts": 'import "assert";' };
    expect((await prunedTo(files, "a.ts")).ids).toEqual(["jsr:@s/assert@1.0.0"]);
  });

  test.each(["nix", "bazel", "mirror"])("prunes the output of the %s adapter", async (adapter) => {
    await project.denofetch(["--adapter", adapter, "--out", `out-${adapter}`, "--entry", "main.ts", "--frozen"]);
    const text = Object.entries(readFiles(project.path(`out-${adapter}`))).join();
    project.remove(`out-${adapter}`);
    expect(text).toContain("x@1/worker.ts");
    expect(text.match(/@s\/assert|testing\.ts|0\/extra\.ts|dev-esm|DEV_ONLY/g)).toBeNull();
  });

  test("keeps Node's types only for an entry point that needs them", async () => {
    const files = { "node.ts": 'import "node:fs";', "plain.ts": "" };
    expect((await prunedTo(files, "node.ts")).ids).toContain("npm:@types/node@24.2.0");
    expect((await prunedTo(files, "plain.ts")).ids).toEqual([]);
  });

  test("warns of each import that it cannot follow, and names the place", async () => {
    const lines = [
      "await import(Deno.args[0]);",
      'import "unmapped";',
      'import "./absent.ts";',
      'import "npm:unlocked@1";',
    ];
    lines.push(`import "${HOST}/unlocked.ts";`, 'import "lib/private";', 'import "./broken.ts";');
    const { exitCode, stderr } = await prunedTo(
      { "a.ts": lines.join("\n"), "broken.ts": 'import "prod";\nconst = {{' },
      "a.ts",
    );
    expect(exitCode).toBe(0);
    for (const place of ["a.ts:1", "a.ts:2", "a.ts:3", "a.ts:4", "a.ts:5", "a.ts:6", "broken.ts"])
      expect(stderr).toContain(place);
  });

  test("keeps the whole of a JSR package that computes an import", async () => {
    const { packages, stderr } = await prunedTo({ "a.ts": 'import "jsr:@s/loader@1";' }, "a.ts");
    expect(packages[0].artifacts.map(({ url }) => url)).toContain(`${net.jsr.url}@s/loader/1.0.0/a.ts`);
    expect(stderr).toContain("@s/loader/1.0.0/mod.ts:1");
  });

  test("keeps the config's packages, and those of other plugins with what they depend on", async () => {
    const config = `export default { packages: ["npm:required@1"], plugins: [{ name: "ffi", enforce: "pre", apply({ hooks }) {
      hooks.plan.tap("ffi", (plan) => plan.add({ id: "ffi:a", dependencies: ["npm:shared@1.0.0"] }));
    } }] };`;
    const { ids } = await prunedTo({ "denofetch.config.mjs": config, "a.ts": "" }, "a.ts");
    expect(ids).toEqual(["ffi:a", "npm:required@1.0.0", "npm:shared@1.0.0"]);
  });

  test("refuses an entry point that does not exist", async () => {
    const { exitCode, stderr } = await prunedTo({}, "mian.ts");
    expect([exitCode, stderr]).toEqual([
      1,
      expect.stringMatching(/ENTRY_NOT_FOUND[^]*mian\.ts|mian\.ts[^]*ENTRY_NOT_FOUND/),
    ]);
  });

  test("lets no remote module lead to a local file", async () => {
    const copy = createProject(net, { "deno.json": {}, "secret.ts": 'import "npm:shared@1"; import "LEAKED";' });
    const url = land.put("nosy.ts", `export const later = () => import("file://${copy.path("secret.ts")}");`);
    copy.write({ "main.ts": `import "${url}";` });
    await copy.denoOnline(LATEST_DENO, ["run", "main.ts"]);
    const { stdout, stderr } = await copy.denofetch(["plan", "--json", "--entry", "main.ts"]);
    expect(stderr).toContain("nosy.ts:1");
    expect(stdout + stderr).not.toMatch(/LEAKED|npm:shared/);
  });
});

import { createProject, GRAPHS, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { fetchOnTwoMachines, plannedIds, WARNING } from "./support.ts";

const net = await startNetwork();
afterAll(() => net.close());

const HOST = "https://deno.land";
const web = net.webAt(HOST);
const withLock = (files) => createProject(net, { "deno.json": {}, "deno.lock": { version: "5" }, ...files });

describe("lint plugins", () => {
  const plugin = (name) => `export default { name: "${name}", rules: { found: { create: (context) => ({
    DebuggerStatement: (node) => context.report({ node, message: "${name} ran" }) }) } } };`;
  net.npm.publish("helper@1.0.0", { "index.js": "" });
  net.npm.publish("local-helper@1.0.0", { "index.js": "" });
  net.jsr.publish("@p/lint@1.0.0", { "mod.ts": `import "npm:helper@1";\n${plugin("from-jsr")}` });
  web.putAll({ "lint.ts": 'export { default } from "./rules.ts";', "rules.ts": plugin("from-url") });
  const FILES = {
    "deno.json": { lint: { plugins: ["jsr:@p/lint@1", `${HOST}/lint.ts`, "./.tools/lint.ts"] } },
    ".tools/lint.ts": `import "./helper.ts";\n${plugin("from-file")}`,
    ".tools/helper.ts": 'import "npm:local-helper@1";',
    "main.ts": "debugger;",
  };

  test("`deno lint` runs them offline, though the lock has none, and --entry leaves them out", async () => {
    const project = withLock(FILES);
    const { second, stderr } = await fetchOnTwoMachines(project);
    const lint = await second.denoOffline(LATEST_DENO, ["lint", "main.ts"], { reject: false });
    for (const name of ["jsr", "url", "file"]) expect(lint.stderr).toContain(`from-${name} ran`);
    expect(stderr).not.toMatch(WARNING);
    expect(await plannedIds(project, ["--entry", "main.ts"])).toEqual([]);
  });

  test("pins that lack them pass --frozen, with a warning", async () => {
    const project = withLock({});
    await project.denofetch();
    project.write(FILES);
    let result;
    expect(await net.record(async () => (result = await project.denofetch(["--frozen"])))).toEqual([]);
    expect(result.stderr).toMatch(/jsr:@p\/lint@1 \(deno\.json\)[^]*without --frozen/);
  });
});

describe("tsconfig.json", () => {
  for (const name of ["base", "app", "files", "member"]) web.put(`${name}.d.ts`, `declare const ${name}Global: 1;`);
  net.npm.publish("view@1.0.0", {
    "package.json": { exports: { "./jsx-runtime": "./index.js" } },
    "index.js": "exports.jsx = (tag) => tag;",
  });
  net.npm.publish("@types/view@1.0.0", {
    "package.json": { exports: { "./jsx-runtime": { types: "./index.d.ts" } } },
    "index.d.ts": "export namespace JSX { type Element = string; interface IntrinsicElements { b: {} } }",
  });
  net.npm.publish("other@1.0.0", { "index.js": "" });
  net.npm.publish("preset@1.0.0", {
    "tsconfig.json": { compilerOptions: { jsx: "react-jsx", jsxImportSource: "view" } },
  });

  test.each(["2.5.7", LATEST_DENO])("counts as deno.json does, with extends and references, on %s", async (version) => {
    const project = createProject(net, {
      "deno.json": { workspace: ["member"], imports: { view: "npm:view@1", other: "npm:other@1" } },
      "member/deno.json": { compilerOptions: { types: [`${HOST}/member.d.ts`] } },
      "tsconfig.json": { files: [".types/env.d.ts"], references: [{ path: "./scripts" }, { path: "./app.json" }] },
      ".types/env.d.ts": `import "${HOST}/files.d.ts";`,
      "scripts/tsconfig.json": { compilerOptions: { jsx: "react-jsx", jsxImportSource: "other" } },
      "app.json": `{ "extends": "./config/base.json" "include": ["src"], compilerOptions: { types: ["${HOST}/app.d.ts"] } }`,
      "config/base.json": {
        compilerOptions: {
          types: [`${HOST}/base.d.ts`],
          jsx: "react-jsx",
          jsxImportSource: "view",
          jsxImportSourceTypes: "npm:@types/view@1",
        },
      },
      "src/main.tsx": "export type Both = typeof appGlobal & typeof baseGlobal;\nconsole.log(<b />);",
    });
    await project.denoOnline(version, ["install"]);
    for (const flags of [[], ["--entry", "src/main.tsx"]]) {
      const { second, stderr } = await fetchOnTwoMachines(project, flags);
      expect((await second.denoOffline(version, ["run", "src/main.tsx"])).stdout).toBe("b");
      await second.denoOffline(version, ["check", "src/main.tsx"]);
      expect(stderr).not.toMatch(WARNING);
    }
    expect(await plannedIds(project, ["--entry", "src/main.tsx"])).not.toContain("npm:other@1.0.0");
  });

  test("--entry keeps a base from an npm package, and says that it cannot know its JSX runtime", async () => {
    const project = createProject(net, {
      "package.json": { type: "module", dependencies: { view: "1", preset: "1", other: "1" } },
      "tsconfig.json": { extends: "preset/tsconfig.json" },
      "main.tsx": "console.log(<b />);",
    });
    await project.denoOnline(LATEST_DENO, ["install"]);
    project.remove("node_modules");
    const flags = ["--tree", "node-modules", "--entry", "main.tsx"];
    expect((await project.denofetch(flags)).stderr).toContain("main.tsx: --entry cannot follow its JSX runtime");

    project.write({
      "tsconfig.json": { extends: "preset/tsconfig.json", compilerOptions: { jsxImportSource: "view" } },
    });
    await project.denofetch(flags);
    expect((await project.denoOffline(LATEST_DENO, ["run", "main.tsx"])).stdout).toBe("b");
    expect(project.exists("node_modules/other")).toBe(false);
  });
});

test("`deno bundle` finds esbuild where the project's .npmrc sets the registry", async () => {
  const company = net.npmAt("https://npm.company.test/");
  await company.publishReal(GRAPHS.esbuild);
  const project = withLock({
    "deno.json": { tasks: { build: "deno bundle main.ts" } },
    ".npmrc": `registry=${company.url}`,
    "main.ts": "console.log(1 as number);",
  });
  await project.denofetch();
  for (const version of [LATEST_DENO, "2.5.7"]) {
    expect((await project.denoOffline(version, ["bundle", "main.ts"])).stdout).toContain("console.log(1)");
  }
});

describe("what may be missing is named with its place", () => {
  net.npm.publish("ran@1.0.0", { "package.json": { bin: "index.js" }, "index.js": "" });
  const { url: JSR } = net.jsr.publish("@p/by-url@1.0.0", { "mod.ts": "" });
  const SILENT = {
    "deno.json": {
      tasks: {
        locked: "deno run -A npm:ran@1 --url https://example.test/a.ts",
        local: "deno serve --port 80 main.ts && echo npm:text",
        online: "deno run -A -r https://example.test/update",
      },
    },
    "main.ts": `import "npm:ran@1"; import "${JSR}mod.ts";
      export const load = (name: string) => [import(\`./routes/\${name}.ts\`), import(new URL(name, import.meta.url).href)];
      export const logo = new URL("https://example.test/logo.png", import.meta.url);`,
    "README.md": '```ts\nimport "npm:in-readme";\n```',
  };
  let project;
  beforeAll(async () => {
    project = createProject(net, SILENT);
    await project.denoOnline(LATEST_DENO, ["install", "--entrypoint", "main.ts"]);
  });

  test("nothing, in a whole project", async () => {
    expect((await project.denofetch()).stderr).not.toMatch(WARNING);
  });

  test("imports that the lock lacks, and computed ones", async () => {
    const copy = project.clone();
    copy.write({
      "a_test.ts": [
        'import "jsr:@std/assert@1";',
        `await import("${HOST}/never-run.ts");`,
        `new Worker(import.meta.resolve("${HOST}/worker.ts"));`,
        "import \"data:text/javascript,import 'npm:in-data';\";",
        "await import(`npm:${Deno.args[0]}`);",
        "await import(Deno.args[0]);",
      ].join("\n"),
      "view.tsx": "/** @jsxImportSource npm:unlocked-view */",
    });
    const { stderr } = await copy.denofetch();
    for (const line of [1, 2, 3, 4, 5, 6]) expect(stderr).toContain(`a_test.ts:${line}`);
    expect(stderr).toContain("npm:unlocked-view (view.tsx:1)");
    const quiet = await copy.denofetch(["--exclude", "a_test.ts", "--exclude", "npm:unlocked-view"]);
    expect(quiet.stderr).not.toMatch(WARNING);
  });

  test("tools that a task starts, and the examples that it tests", async () => {
    const copy = project.clone();
    copy.write({
      "deno.json": {
        tasks: {
          css: { command: "rm -f out && deno run -A --config deno.json 'npm:tailwind@4/cli' -o out" },
          serve: "PORT=1 deno serve --preload=jsr:@p/preload jsr:@std/http/file-server",
          x: "deno x cowsay",
          docs: "deno test --doc",
          binary: "deno compile main.ts",
        },
      },
      "mod.ts":
        '/**\n * ```ts\n * import "npm:in-comment";\n * ```\n * ```ts ignore\n * import "npm:ignored";\n * ```\n */',
    });
    const { stderr } = await copy.denofetch();
    for (const text of [
      'npm:tailwind@4 (the task "css" in deno.json)',
      "jsr:@p/preload",
      "jsr:@std/http",
      "npm:cowsay",
      "npm:in-readme (README.md:2)",
      "npm:in-comment (mod.ts:3)",
      'task "binary" in deno.json runs `deno compile`',
    ]) {
      expect(stderr).toContain(text);
    }
    expect(stderr).not.toContain("npm:ignored");
  });
});

test("a remote module's worker is fetched, and what cannot be is named", async () => {
  const start = (name) =>
    `export const start = () => new Worker(new URL("${name}", import.meta.url), { type: "module" });`;
  web.putAll({
    "hash/mod.ts": `${start("thread.ts")}\nexport const load = (name: string) => import(\`./lang/\${name}.ts\`);`,
    "hash/thread.ts": 'import "./work.ts";\nself.close();',
    "hash/work.ts": 'console.log("worked");',
  });
  net.esm.publish("pdf@1.0.0", { "index.js": start("pdf.worker.js") });
  const project = createProject(net, {
    "deno.json": {},
    "main.ts": `import { start } from "${HOST}/hash/mod.ts";\nimport "https://esm.sh/pdf@1.0.0";\nstart();`,
  });
  await project.denoOnline(LATEST_DENO, ["install", "--entrypoint", "main.ts"]);
  const { second, stderr } = await fetchOnTwoMachines(project);
  expect((await second.denoOffline(LATEST_DENO, ["run", "-A", "main.ts"])).stdout).toBe("worked");
  expect(stderr).toContain(`${HOST}/hash/mod.ts:2 computes an import`);
  expect(stderr).toContain("may start https://esm.sh/pdf@1.0.0/denonext/pdf.worker.js");
});

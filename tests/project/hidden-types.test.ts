import { createProject, DENO_VERSIONS, LATEST_DENO, startNetwork } from "../support/index.mjs";

const net = await startNetwork();
afterAll(() => net.close());

const HOST = "https://deno.land";
const web = net.webAt(HOST);

/** A declaration file whose type comes from two more, so that a closure is needed. */
function putTypes(name, body) {
  web.putAll({
    [`${name}/index.d.ts`]: body("import('./inner.d.ts').Inner"),
    [`${name}/inner.d.ts`]: 'export type { Inner } from "./deep/deepest.d.ts";',
    [`${name}/deep/deepest.d.ts`]: "export type Inner = number;",
  });
}

for (const name of ["ts-types", "deno-types", "self-types", "js-reference", "remote-pragma", "mapped", "member"]) {
  putTypes(name, (type) => `export const value: ${type};`);
}
for (const name of ["path", "types", "config", "local"])
  putTypes(name, (type) => `declare const ${name}Global: ${type};`);
for (const name of ["direct", "jsdoc", "excluded"]) putTypes(name, (type) => `export type Value = ${type};`);
web.redirect("moving/index.d.ts", "/direct/index.d.ts");
web.putAll({
  "plain.js": "export const value = 1;",
  "other.js": "export const value = 1;",
  "third.js": "export const value = 1;",
  "fourth.js": "export const value = 1;",
  "self.js": '// @ts-self-types="./self-types/index.d.ts"\nexport const value = 1;',
  "typed.ts": '// @ts-types="./remote-pragma/index.d.ts"\nexport { value } from "./other.js";',
  "type-only.ts": "export type Value = number;",
  "behind-types.ts": "export const value: number = 1;",
});
net.npm.publish("untyped@1.0.0", { "index.js": "exports.value = 1;" });
net.npm.publish("type-base@1.0.0", { "index.d.ts": "export type Base = number;" });
const untypedTypes = {
  "package.json": { types: "index.d.ts", dependencies: { "type-base": "^1" } },
  "index.d.ts": 'export const value: import("type-base").Base;',
};
net.npm.publish("@types/untyped@1.0.0", untypedTypes);
net.npm.publish("view@1.0.0", {
  "package.json": { exports: { "./jsx-runtime": "./index.js" } },
  "index.js": "exports.jsx = (tag) => tag;",
});
net.npm.publish("@types/view@1.0.0", {
  "package.json": { exports: { "./jsx-runtime": { types: "./index.d.ts" } } },
  "index.d.ts": "export namespace JSX { type Element = string; interface IntrinsicElements { b: {} } }",
});
net.jsr.publish("@hidden/types@1.0.0", { "mod.ts": "export type Value = number;" });

const CONFIG = {
  workspace: ["./member"],
  exclude: ["generated"],
  imports: { "mapped-types": `${HOST}/mapped/index.d.ts` },
  compilerOptions: {
    types: [`${HOST}/config/index.d.ts`, "./globals.d.ts"],
    jsx: "react-jsx",
    jsxImportSource: "npm:view@1",
    jsxImportSourceTypes: "npm:@types/view@1",
  },
};
const EVERY_FORM = {
  "deno.json": CONFIG,
  "globals.d.ts": `/// <reference types="${HOST}/local/index.d.ts" />`,
  "main.tsx": `/// <reference path="${HOST}/path/index.d.ts" />
    /// <reference types="${HOST}/types/index.d.ts" />
    // @ts-types="${HOST}/ts-types/index.d.ts"
    import { value as a } from "${HOST}/plain.js";
    // @ts-types="npm:@types/untyped"
    import { value as b } from "npm:untyped@1";
    // @ts-types="mapped-types"
    import { value as c } from "${HOST}/third.js";
    import { value as d } from "${HOST}/self.js";
    import { value as e } from "${HOST}/typed.ts";
    import { value as f } from "@my/member";
    import { value as g } from "./legacy.ts";
    import { value as h } from "./referencing.js";
    import { value as i } from "./jsdoc.js";
    import type { Value as A } from "${HOST}/moving/index.d.ts";
    import type { Value as B } from "${HOST}/type-only.ts";
    import type { Value as C } from "jsr:@hidden/types@1";
    import type { Value as D } from "./generated/types.ts";
    import type { value as E } from "./only-for-types.ts";
    type Globals = typeof pathGlobal & typeof typesGlobal & typeof configGlobal & typeof localGlobal;
    const values: (A & B & C & D & typeof E & Globals)[] = [a, b, c, d, e, f, g, h, i];
    console.log(values.join(""), <b />);`,
  "legacy.ts": `// @deno-types="${HOST}/deno-types/index.d.ts"\nexport { value } from "${HOST}/plain.js";`,
  "referencing.js": `/// <reference types="${HOST}/js-reference/index.d.ts" />\nexport const value = 1;`,
  "jsdoc.js": `/** @type {import("${HOST}/jsdoc/index.d.ts").Value} */\nexport const value = 1;`,
  "only-for-types.ts": `export { value } from "${HOST}/behind-types.ts";`,
  "generated/types.ts": `export type { Value } from "${HOST}/excluded/index.d.ts";`,
  "member/deno.json": {
    name: "@my/member",
    exports: "./mod.ts",
    imports: { "mapped-types": `${HOST}/member/index.d.ts` },
  },
  "member/mod.ts": `// @ts-types="mapped-types"\nexport { value } from "${HOST}/fourth.js";`,
};

/** Locked by `deno run` alone, so never checked online. */
async function lockedProject(files, version = LATEST_DENO, main = "main.tsx") {
  const project = createProject(net, files);
  await project.denoOnline(version, ["run", "-A", main]);
  return project;
}

test.each(DENO_VERSIONS)("Deno %s checks a project that uses each form of hidden type", async (version) => {
  const project = await lockedProject(EVERY_FORM, version);
  expect((await project.denofetch()).stderr).not.toMatch(/warn|stale/i);
  await project.denoOffline(version, ["check", "--allow-import", "main.tsx"]);
  expect((await project.denoOffline(version, ["run", "-A", "main.tsx"])).stdout).toBe("111111111 b");
});

describe("with the pins", () => {
  let project, pins, tree;
  beforeAll(async () => {
    project = await lockedProject(EVERY_FORM);
    await project.denofetch();
    [pins, tree] = [project.read("denofetch.lock"), project.tree()];
  });
  const layer = (files) =>
    createProject(net, { "deno.lock": project.read("deno.lock"), "denofetch.lock": pins, ...files });
  const tools = {
    "denofetch.config.mjs":
      'import "node:fs";\nimport plugin from "./plugin.mjs";\nexport default { plugins: [plugin] };',
    "plugin.mjs": 'import "node:os";\nexport default { name: "mine", apply() {} };',
  };

  test.each([
    ["the lock alone", {}, []],
    ["the lock alone", {}, ["--frozen"]],
    ["the lock alone", {}, ["--reload"]],
    ["deno.json and a config with a plugin", { "deno.json": CONFIG, ...tools }, []],
    ["some of the sources", { "deno.json": CONFIG, "legacy.ts": EVERY_FORM["legacy.ts"] }, ["--frozen"]],
  ])("%s give the same tree and pins (%#)", async (_, files, flags) => {
    const copy = layer(files);
    await copy.denofetch(flags);
    expect(copy.read("denofetch.lock")).toBe(pins);
    expect(copy.tree()).toEqual(tree);
  });

  test("DENOFETCH_SCAN_SOURCES=0 lets the pins stand in for sources that are there", async () => {
    const copy = layer({ "deno.json": CONFIG, "new.ts": `import type {} from "${HOST}/not-pinned.d.ts";` });
    await copy.denofetch([], { env: { DENOFETCH_SCAN_SOURCES: "0" } });
    expect([copy.read("denofetch.lock"), copy.tree()]).toEqual([pins, tree]);
  });

  test("a warm run makes no request, and a moved source changes no pin", async () => {
    project.write({ "src/moved.ts": EVERY_FORM["legacy.ts"] });
    project.remove("legacy.ts");
    expect(await net.record(() => project.denofetch())).toEqual([]);
    expect(project.read("denofetch.lock")).toBe(pins);
  });

  test("a specifier with no version stays at the one that it first had", async () => {
    net.npm.publish("@types/untyped@2.0.0", untypedTypes);
    const copy = project.clone();
    await copy.denofetch();
    expect(copy.tree()).toEqual(tree);
  });

  test("a new reference fails --frozen, and one that is gone loses its pins", async () => {
    const copy = project.clone();
    copy.write({ "new.ts": `import type {} from "${HOST}/self-types/inner.d.ts";` });
    const frozen = await copy.denofetch(["--frozen"], { reject: false });
    expect([frozen.exitCode, frozen.stderr]).toEqual([1, expect.stringContaining("denofetch.lock")]);

    copy.remove("new.ts", "jsdoc.js");
    await copy.denofetch();
    expect(pins).toContain("/jsdoc/");
    expect(copy.read("denofetch.lock")).not.toContain("/jsdoc/");
  });

  test("a pinned file that its host has changed or lost is an error", async () => {
    for (const answer of [{ status: 200, body: "export type Value = string;" }, 404]) {
      const undo = net.intercept(`${HOST}/jsdoc/index.d.ts`, answer);
      const { exitCode, stderr } = await project.clone().denofetch([], { reject: false }).finally(undo);
      expect([exitCode, stderr]).toEqual([1, expect.stringContaining(`${HOST}/jsdoc/index.d.ts`)]);
    }
  });
});

describe("among stray files", () => {
  const withLock = (files) => createProject(net, { "deno.json": {}, "deno.lock": { version: "5" }, ...files });
  const reference = (path) => `import type {} from "${HOST}/${path}";`;

  test("what is not the project's own is not read, and a broken file stops nothing", async () => {
    const stray = reference("stray.d.ts");
    const project = withLock({
      "deno.json": { exclude: ["**/*.gen.ts"] },
      ".gitignore": "dist/\n",
      "src/.gitignore": "local.ts\n",
      ...Object.fromEntries(
        ["a.gen.ts", "dist/a.ts", "src/local.ts", "node_modules/a/a.ts", "vendor/a.ts", ".cache/a.ts"]
          .concat("example/a.ts", "out/a.ts")
          .map((path) => [path, stray]),
      ),
      "example/package.json": {},
      "out/.denofetch-state": "",
      "broken.ts": `import "${HOST}/not-locked.ts"; const = {{`,
      "binary.ts": Buffer.from([0x47, 0, 0xff, 0xfe, 0]),
      "unrelated.ts": `import "npm:not-locked"; import "unmapped"; import "./absent.ts"; import type {} from "./a%2Fb.ts";`,
      "text.ts": `export const code = '${stray}';\n// ${stray}`,
      "src/wanted.ts": reference("direct/deep/deepest.d.ts"),
    });
    const requests = await net.record(() => project.denofetch());
    expect(requests.map(({ url }) => url)).toEqual([`${HOST}/direct/deep/deepest.d.ts`]);
  });

  test("types that do not exist are named with their place, and asked for only once", async () => {
    const project = withLock({ "a.ts": `\n${reference("gone.d.ts")}\nimport type {} from "npm:@types/untyped@99";` });
    const { stderr } = await project.denofetch();
    expect(stderr).toContain(`a.ts:2 asks for the types ${HOST}/gone.d.ts`);
    expect(stderr).toContain("a.ts:3 asks for the types npm:@types/untyped@99");
    expect(await net.record(() => project.clone().denofetch(["--frozen"]))).toEqual([]);

    web.put("gone.d.ts", "export {};");
    await project.denofetch(["--reload"]);
    expect(Object.keys(project.tree())).toHaveLength(1);
  });

  test("a host that fails is an error that names the place", async () => {
    const project = withLock({ "a.ts": reference("forbidden.d.ts") });
    const undo = net.intercept(`${HOST}/forbidden.d.ts`, 403);
    const { exitCode, stderr } = await project.denofetch([], { reject: false }).finally(undo);
    expect([exitCode, stderr]).toEqual([1, expect.stringContaining("a.ts:1 asks for it")]);
  });

  test("a credential in a reference is neither pinned nor printed", async () => {
    const secret = (path) => `import type {} from "https://me:hunter2@deno.land/${path}";`;
    const project = withLock({
      "deno.json": { imports: { unused: "https://me:hunter2@deno.land/unused.ts" } },
      "a.ts": secret("direct/index.d.ts") + secret("never.d.ts"),
    });
    const { stderr } = await project.denofetch();
    expect(project.read("denofetch.lock")).toContain(`${HOST}/direct/index.d.ts`);
    expect(project.read("denofetch.lock") + stderr).not.toContain("hunter2");
  });
});

test("an output among the sources is not taken for one of them", async () => {
  net.npm.publish("annotated@1.0.0", { "index.mjs": `// @ts-types="${HOST}/direct/index.d.ts"\nimport "node:fs";` });
  const project = createProject(net, { "deno.json": {}, "main.ts": 'import "npm:annotated/index.mjs";' });
  await project.denoOnline(LATEST_DENO, ["run", "main.ts"]);
  await project.denofetch(["--out", "."]);
  const pins = project.read("denofetch.lock");
  await project.denofetch(["--out", ".", "--json"]);
  expect(project.read("denofetch.lock")).toBe(pins);
});

test("a file in a place that is not read counts if a sloppy or a computed import leads to it", async () => {
  const project = await lockedProject(
    {
      "deno.json": { unstable: ["sloppy-imports"], exclude: ["generated"] },
      "deno.lock": { version: "5" },
      "main.ts": 'import "./generated/api";\nconst name = "a";\nawait import(`./.routes/${name}.ts`);',
      "generated/api.ts": `import type {} from "${HOST}/direct/index.d.ts";`,
      ".routes/a.ts": `import type {} from "${HOST}/jsdoc/index.d.ts";`,
    },
    LATEST_DENO,
    "main.ts",
  );
  await project.denofetch();
  await project.denoOffline(LATEST_DENO, ["check", "main.ts"]);
});

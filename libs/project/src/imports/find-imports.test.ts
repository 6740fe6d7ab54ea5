import { findImports } from "./find-imports.ts";

const found = async (text, name = "mod.ts", contentType = undefined) =>
  (await findImports(text, `https://host.test/${name}`, contentType)).map(
    ({ kind, specifier, pattern }) => `${kind} ${specifier ?? `${pattern.prefix}*${pattern.suffix}`}`,
  );

test.each([
  ['import "a"; export * from "b"; export { x } from "c";', ["static a", "static b", "static c"]],
  ['import type A from "a"; export type { B } from "b"; let c: import("c").C;', ["type a", "type b", "type c"]],
  ['import type {} from "a"; import { type B } from "b"; import type from "c";', ["type a", "static b", "static c"]],
  [
    'import { a } from "a"; export { a }; export type * from "b"; export { type C } from "c";',
    ["static a", "type b", "static c"],
  ],
  ['export {} from "a"; export type {} from "b";', ["static a", "type b"]],
  ['import a = require("a"); const b = require("b");', ["static a", "require b"]],
  ['import("a"); import(`b`); import("c" + "d");', ["dynamic a", "dynamic b", "dynamic cd"]],
  ["import(`./lang/${name}.ts`); import(name);", ["dynamic ./lang/*.ts", "dynamic *"]],
  ['new URL("./a", import.meta.url); import.meta.resolve("b"); new URL("./c", base);', ["resource ./a", "resource b"]],
  [
    '// @ts-types="a"\nimport "b";\n// @deno-types=c\nimport "d";',
    ["reference a", "static b", "reference c", "static d"],
  ],
  ['/// <reference types="a" />\n/// <reference path="b.d.ts" />', ["reference a", "reference ./b.d.ts"]],
  ['import(import.meta.resolve("a")); import(new URL(name, import.meta.url).href);', ["resource a", "resource *"]],
  ['new Worker("https://h/w.ts"); new Worker(url); new Worker("./w.ts");', ["resource https://h/w.ts"]],
  ["new URL(`./${a}.ts`, import.meta.url); new URL(`./${a}.png`, import.meta.url);", ["resource ./*.ts"]],
  ['/// <reference lib="dom" />', []],
  ["/** @jsxImportSource a */ /** @jsxImportSourceTypes b */", ["jsx a", "jsx-types b"]],
  ['declare module "./a.d.ts" {} declare module "bare" {} declare module "./*.css" {}', ["type ./a.d.ts", "type bare"]],
  ['declare module "fs" {} declare module "node:sqlite" {} declare module Space {} declare global {}', []],
  ['// import "a";\n/* export * from "b" */ const c = \'import "c"\', d = /import "d"/;', []],
])("%s", async (text, expected) => {
  expect(await found(text)).toEqual(expected);
});

test("JSDoc types count in JavaScript alone", async () => {
  const text = '/** @type {import("a").A} */\n/** @import { B } from "b" */\nexport let x;';
  expect(await found(text, "mod.js")).toEqual(["type a", "type b"]);
  expect(await found(text, "mod.ts")).toEqual([]);
});

test("the content type chooses the language", async () => {
  expect(await found('import type A from "a";', "no-extension", "application/typescript")).toEqual(["type a"]);
  expect(await found('import "a";', "mod.ts", "application/json")).toEqual([]);
});

test("lines are right after text outside ASCII", async () => {
  const imports = await findImports(`// ${"é😀".repeat(40)}\nimport "a";\n\nimport "b";\n`, "file:///mod.ts");
  expect(imports.map(({ line }) => line)).toEqual([2, 4]);
});

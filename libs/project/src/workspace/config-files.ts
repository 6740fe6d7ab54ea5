import { basename } from "node:path";
import type { FileReader } from "@denofetch/core";
import { parseJsonFile, readTextFile } from "@denofetch/core/toolkit";
import * as z from "zod";
import { parseDenoJson } from "./deno-json.ts";

// Deno is the judge of these files: a field of another shape is left out, not refused.
const lenient = <Schema extends z.ZodType>(schema: Schema) => schema.optional().catch(undefined);
const text = lenient(z.string());
const list = lenient(z.array(z.string()));
/** Deno passes over an entry with no name, or with a value that is no text. */
const table = z
  .record(z.string(), z.unknown())
  .transform((record) =>
    Object.entries(record).filter(
      (entry): entry is [string, string] => entry[0] !== "" && typeof entry[1] === "string",
    ),
  )
  .transform((entries) => Object.fromEntries(entries));
const catalogs = { catalog: lenient(table), catalogs: lenient(z.record(z.string(), table)) };
const importMap = { imports: lenient(table), scopes: lenient(z.record(z.string(), table)) };

const compilerOptions = lenient(
  z.object({ types: list, jsx: text, jsxImportSource: text, jsxImportSourceTypes: text }),
);

export const importMapSchema = z.object(importMap);

export const denoJsonSchema = z.object({
  ...importMap,
  ...catalogs,
  name: text,
  version: text,
  exports: lenient(z.union([z.string().transform((file): Record<string, string> => ({ ".": file })), table])),
  importMap: text,
  workspace: lenient(
    z.union([z.array(z.string()), z.object({ members: z.array(z.string()) }).transform(({ members }) => members)]),
  ),
  links: list,
  /** What `links` was called up to Deno 2.3. */
  patch: list,
  exclude: list,
  tasks: z.unknown().optional(),
  denofetch: z.unknown().optional(),
  lock: lenient(z.union([z.boolean(), z.string(), z.object({ path: text }).transform(({ path }) => path)])),
  allowScripts: z.unknown().optional(),
  vendor: lenient(z.boolean()),
  nodeModulesDir: lenient(z.union([z.boolean(), z.string()])),
  /** `isolated` or `hoisted`. */
  nodeModulesLinker: text,
  jsrDepsInNodeModules: lenient(z.boolean()),
  /** As written: minutes, a duration, a date, `false`, or `{ age, exclude }`. */
  minimumDependencyAge: z.unknown().optional(),
  compilerOptions,
  lint: lenient(z.object({ plugins: list })),
});

export const packageJsonSchema = z.object({
  ...catalogs,
  name: text,
  version: text,
  main: text,
  type: text,
  bin: lenient(z.union([z.string(), table])),
  scripts: lenient(table),
  denofetch: z.unknown().optional(),
  exports: z.unknown().optional(),
  imports: lenient(z.record(z.string(), z.unknown())),
  dependencies: lenient(table),
  devDependencies: lenient(table),
  optionalDependencies: lenient(table),
  peerDependencies: lenient(table),
  overrides: z.unknown().optional(),
  workspaces: lenient(
    z.union([z.array(z.string()).transform((packages) => ({ packages })), z.object({ packages: list, ...catalogs })]),
  ),
});

export const tsconfigSchema = z.object({
  compilerOptions,
  extends: lenient(z.union([z.string().transform((base) => [base]), z.array(z.string())])),
  references: lenient(z.array(z.object({ path: text }))),
  files: list,
  include: list,
  exclude: list,
  /** Deno writes such a file for other tools, and does not read it back. */
  _deno_generated: lenient(z.boolean()),
});

export type CompilerOptions = NonNullable<z.infer<typeof compilerOptions>>;
export type DenoJson = z.infer<typeof denoJsonSchema>;
export type PackageJson = z.infer<typeof packageJsonSchema>;
export type ImportMapJson = z.infer<typeof importMapSchema>;

const ONLY_COMMENTS = /^(?:\s|\/\/.*(?:\n|$)|\/\*(?:[^*]|\*(?!\/))*\*\/)*$/;

/** Gives nothing if the file does not exist. With `emptyFiles`, an empty one is added there and read as Deno reads it. */
export function readConfigFile<Value>(
  path: string,
  schema: z.ZodType<Value>,
  files: FileReader,
  emptyFiles?: string[],
): Value | undefined {
  const content = readTextFile(path, files);
  if (content === undefined) return undefined;
  if (emptyFiles && ONLY_COMMENTS.test(content)) {
    if (content.trim() === "") emptyFiles.push(path);
    return schema.parse({});
  }
  const hint = "Mend the file, or restore it from version control.";
  const parse = basename(path) === "package.json" ? parseJsonFile : parseDenoJson;
  return schema.safeParse(parse(content, { path, hint })).data ?? schema.parse({});
}

// cosmiconfig's explorer is not used: making one parses the working directory's package.json strictly, and throws if
// that has a BOM. It also reads only UTF-8. So this file takes its YAML loader, and follows its `$import` key by hand.
import { basename, dirname, resolve } from "node:path";
import { DenofetchError, type FileReader } from "@denofetch/core";
import { assertIntact, errorMessage, parseJsonFile, readTextFile } from "@denofetch/core/toolkit";
import { parseDenoJson } from "@denofetch/project";
import { importDefault } from "./import-module.ts";
import { parseConfig } from "./schema.ts";
import type { Config } from "./types.ts";

const CODE = /\.[cm]?[jt]s$/;

type Fields = Record<string, unknown>;

const isFields = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);

async function parse(path: string, text: string): Promise<unknown> {
  const file = { path, hint: "Correct the file, or restore it from version control." };
  assertIntact(text, text.trim() ? file : { path, hint: "Write a config in it, or delete it: none is needed." });
  if (CODE.test(path)) {
    const value = await importDefault(path);
    if (value !== undefined) return value;
    throw new DenofetchError("CONFIG_INVALID", `${path} has no default export.`, {
      hint: "End it with `export default { ... }`.",
    });
  }
  if (/^deno\.jsonc?$/.test(basename(path))) return parseDenoJson(text, file);
  const isJson = /\.jsonc?$/.test(path) || (!/\.ya?ml$/.test(path) && /^\s*(\{|\/[/*])/.test(text));
  if (isJson) return parseJsonFile(text, file);
  const { defaultLoaders } = await import("cosmiconfig");
  return defaultLoaders[".yaml"](path, text) ?? {};
}

/** Lists are joined, objects are merged, and of two other values the later wins. */
function merge(earlier: unknown, later: unknown): unknown {
  if (Array.isArray(earlier) && Array.isArray(later)) return [...earlier, ...later];
  if (!isFields(earlier) || !isFields(later)) return later;
  return {
    ...earlier,
    ...Object.fromEntries(Object.entries(later).map(([key, value]) => [key, merge(earlier[key], value)])),
  };
}

/** Loads and validates one file. Gives nothing for one of the `sharedFiles` that has no `denofetch` key. */
export async function readConfig(
  path: string,
  files: FileReader,
  sharedFiles: readonly string[],
): Promise<{ config: Config; isCode: boolean } | undefined> {
  let isCode = false;
  const load = async (file: string, importers: readonly string[]): Promise<unknown> => {
    if (importers.includes(file)) throw new Error(`${file} imports itself through $import.`);
    const text = readTextFile(file, files);
    if (text === undefined) throw new Error(`${file} does not exist.`);
    isCode ||= CODE.test(file);
    const whole = await parse(file, text);
    const value = sharedFiles.includes(basename(file)) ? (whole as Fields | null)?.denofetch : whole;
    if (!isFields(value) || !("$import" in value)) return value;
    const { $import: imported, ...own } = value;
    const bases = [imported].flat().map((base) => load(resolve(dirname(file), String(base)), [...importers, file]));
    return [...(await Promise.all(bases)), own].reduce(merge, {});
  };

  const value = await load(path, []).catch((error: unknown) => {
    if (error instanceof DenofetchError) throw error;
    throw new DenofetchError("CONFIG_LOAD", `Could not load ${path}: ${errorMessage(error)}`, {
      hint: `Correct the file.${isCode ? " DENOFETCH_DEBUG=1 shows where this was thrown." : ""}`,
      cause: error,
    });
  });
  if (!sharedFiles.includes(basename(path))) return { config: parseConfig(value, path), isCode };
  return value === undefined || value === null
    ? undefined
    : { config: parseConfig(value, `"denofetch" in ${path}`), isCode };
}

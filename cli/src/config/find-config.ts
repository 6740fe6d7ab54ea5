import { basename, join, resolve } from "node:path";
import { DenofetchError, type FileReader } from "@denofetch/core";
import { readTextFile } from "@denofetch/core/toolkit";
import { foldersUpFrom, isFile } from "./folders.ts";
import type { Config } from "./types.ts";

export interface LoadedConfig {
  path: string;
  config: Config;
  /** It is a JavaScript or TypeScript module, or imports one. */
  isCode?: boolean;
}

/** Files of other tools, which hold the config under a `denofetch` key. */
const SHARED_FILES = ["deno.json", "deno.jsonc", "package.json"];

const SEARCH_PLACES = [
  ...["ts", "mts", "mjs", "js", "cjs", "json", "jsonc"].map((extension) => `denofetch.config.${extension}`),
  ...["", ".json", ".yaml", ".yml"].map((extension) => `.denofetchrc${extension}`),
  ...SHARED_FILES,
];

async function load(path: string, files: FileReader): Promise<LoadedConfig | undefined> {
  const { readConfig } = await import("./read-config.ts");
  const found = await readConfig(path, files, SHARED_FILES);
  return found && { path, ...found };
}

function mayHoldConfig(path: string, files: FileReader): boolean {
  if (!isFile(path, files)) return false;
  return (
    !SHARED_FILES.includes(basename(path)) || /\bdenofetch["']?\s*:\s*[^\s"']/.test(readTextFile(path, files) ?? "")
  );
}

/** The config in the file `named`, or else the nearest one upward from `cwd`. */
export async function findConfig(
  cwd: string,
  named: string | undefined,
  files: FileReader,
): Promise<LoadedConfig | undefined> {
  if (named !== undefined) {
    const path = resolve(cwd, named);
    if (isFile(path, files)) return load(path, files);
    throw new DenofetchError("CONFIG_NOT_FOUND", `The config file ${path} does not exist.`, {
      hint: "Correct the path after --config, or leave the flag out: no config is needed.",
    });
  }
  for (const folder of foldersUpFrom(cwd)) {
    for (const path of SEARCH_PLACES.map((name) => join(folder, name))) {
      const found = mayHoldConfig(path, files) && (await load(path, files));
      if (found) return found;
    }
  }
  return undefined;
}

import { basename, join, resolve } from "node:path";
import { DenofetchError } from "../errors.ts";
import { readTextFile } from "../util/text-file.ts";
import { foldersUpFrom, isFile } from "./folders.ts";
import type { Config } from "./types.ts";

export interface LoadedConfig {
  path: string;
  config: Config;
}

/** Files of other tools, which hold the config under a `denofetch` key. */
export const SHARED_FILES = ["deno.json", "deno.jsonc", "package.json"];

const SEARCH_PLACES = [
  ...["ts", "mts", "mjs", "js", "cjs", "json", "jsonc"].map((extension) => `denofetch.config.${extension}`),
  ...["", ".json", ".yaml", ".yml"].map((extension) => `.denofetchrc${extension}`),
  ...SHARED_FILES,
];

async function load(path: string): Promise<LoadedConfig | undefined> {
  const { readConfig } = await import("./read-config.ts");
  const config = await readConfig(path);
  return config && { path, config };
}

function mayHoldConfig(path: string): boolean {
  if (!isFile(path)) return false;
  return !SHARED_FILES.includes(basename(path)) || /"denofetch"\s*:\s*[^\s"]/.test(readTextFile(path) ?? "");
}

/**
 * The config in the file `named`, or else the nearest one upward from `cwd`. The search is ours, so that a run with no
 * config does not pay for loading cosmiconfig.
 */
export async function findConfig(cwd: string, named?: string): Promise<LoadedConfig | undefined> {
  if (named !== undefined) {
    const path = resolve(cwd, named);
    if (isFile(path)) return load(path);
    throw new DenofetchError("CONFIG_NOT_FOUND", `The config file ${path} does not exist.`, {
      hint: "Correct the path after --config, or leave the flag out: no config is needed.",
    });
  }
  for (const folder of foldersUpFrom(cwd)) {
    for (const path of SEARCH_PLACES.map((name) => join(folder, name))) {
      const found = mayHoldConfig(path) && (await load(path));
      if (found) return found;
    }
  }
  return undefined;
}

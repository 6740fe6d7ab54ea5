import { basename, extname } from "node:path";
import { defaultLoaders, type Loader, type PublicExplorer } from "cosmiconfig";
import * as explorerModule from "cosmiconfig/dist/Explorer.js";
import { DenofetchError, errorMessage } from "../errors.ts";
import { assertIntact, type FileDescription, parseJsonFile, readTextFile } from "../util/text-file.ts";
import { SHARED_FILES } from "./find-config.ts";
import { importDefault } from "./import-module.ts";
import { parseConfig } from "./schema.ts";
import type { Config } from "./types.ts";

// The public `cosmiconfig()` first parses the working directory's package.json strictly, and throws if it has a BOM.
const { Explorer } = explorerModule as unknown as { Explorer: new (options: object) => PublicExplorer };

const describe = (path: string): FileDescription => ({
  path,
  hint: "Correct the file, or restore it from version control.",
});

/** cosmiconfig hands a loader the file as UTF-8, which not every editor saves, so ours read it again. */
function loader(parse: (path: string, text: string) => unknown): Loader {
  return (path) => {
    const text = readTextFile(path) ?? "";
    assertIntact(text, describe(path));
    return parse(path, text);
  };
}

const json = loader((path, text) => {
  const value = parseJsonFile(text, describe(path));
  // cosmiconfig itself takes the key out of a package.json.
  const isDenoConfig = /^deno\.jsonc?$/.test(basename(path));
  return isDenoConfig ? ((value as { denofetch?: unknown } | null)?.denofetch ?? null) : value;
});
const yaml = loader((path, text) => defaultLoaders[".yaml"](path, text) ?? {});
const jsonOrYaml = loader((path, text) => (/^\s*(\{|\/[/*])/.test(text) ? json : yaml)(path, text));
const code = loader(async (path) => {
  const value = await importDefault(path);
  if (value !== undefined) return value;
  throw new DenofetchError("CONFIG_INVALID", `${path} has no default export.`, {
    hint: "End it with `export default { ... }`.",
  });
});

const loaders: Record<string, Loader> = {
  ...Object.fromEntries([".ts", ".mts", ".cts", ".mjs", ".js", ".cjs"].map((extension) => [extension, code])),
  ".json": json,
  ".jsonc": json,
  ".yaml": yaml,
  ".yml": yaml,
  default: jsonOrYaml,
};

/** Loads and validates one file. Gives nothing for a deno.json or a package.json with no `denofetch` key. */
export async function readConfig(path: string): Promise<Config | undefined> {
  const explorer = new Explorer({
    moduleName: "denofetch",
    searchPlaces: [],
    loaders,
    mergeImportArrays: true,
    transform: (result: unknown) => result,
  });
  const result = await explorer.load(path).catch((error: unknown) => {
    if (error instanceof DenofetchError) throw error;
    const debug = loaders[extname(path)] === code ? " DENOFETCH_DEBUG=1 shows where this was thrown." : "";
    throw new DenofetchError("CONFIG_LOAD", `Could not load ${path}: ${errorMessage(error)}`, {
      hint: `Correct the file.${debug}`,
      cause: error,
    });
  });
  if (result?.isEmpty) assertIntact("", { path, hint: "Write a config in it, or delete it: none is needed." });
  if (!SHARED_FILES.includes(basename(path))) return parseConfig(result?.config ?? null, path);
  return result ? parseConfig(result.config, `"denofetch" in ${path}`) : undefined;
}

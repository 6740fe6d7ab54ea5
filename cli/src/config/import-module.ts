import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { errorCode, readTextFile, shippedPath } from "@denofetch/core/toolkit";
import type { Jiti } from "jiti";
import { foldersUpFrom, isFile } from "./folders.ts";

type Module = { default?: unknown; __esModule?: boolean } | undefined;

function zodFolder(from: string): string | undefined {
  try {
    return dirname(createRequire(from).resolve("zod/package.json"));
  } catch {
    return undefined;
  }
}

async function createLoader(from: string): Promise<Jiti> {
  const { createJiti } = await import("jiti/static");
  return createJiti(from, {
    // A config may hold a credential, so no compiled copy of it is kept.
    fsCache: false,
    interopDefault: false,
    // Most Deno projects have no node_modules. Their config and plugins may still import from us, and from zod.
    alias: {
      ...(zodFolder(from) ? {} : { zod: zodFolder(import.meta.url) ?? shippedPath("dist/zod.js") }),
      "denofetch/toolkit": shippedPath("dist/toolkit.js"),
      denofetch: shippedPath("dist/index.js"),
    },
  });
}

/** Whether Node turned the module down before it ran, for a reason that jiti may get round. */
function needsCompiling(error: unknown): boolean {
  const codes = ["ERR_MODULE_NOT_FOUND", "ERR_UNKNOWN_FILE_EXTENSION"];
  return (error as Error | undefined)?.name === "SyntaxError" || codes.includes(errorCode(error) ?? "");
}

/**
 * Node would fail on TypeScript, and print a warning for an ES module in a package that does not say it has those.
 * Deno would resolve the module's imports with the project's import map, and add them to the project's lock.
 */
function suitsRuntime(path: string): boolean {
  if (process.versions.deno) return false;
  if (/\.[cm]?ts$/.test(path)) return false;
  if (!path.endsWith(".js") || !/^\s*(import|export)\b/m.test(readTextFile(path) ?? "")) return true;
  const manifest = [...foldersUpFrom(dirname(path))]
    .map((folder) => join(folder, "package.json"))
    .find((each) => isFile(each));
  return manifest === undefined || /"type"\s*:\s*"module"/.test(readTextFile(manifest) ?? "");
}

/** The default export of a user's JavaScript or TypeScript module. Node loads what it can, as that is far faster. */
export async function importDefault(path: string): Promise<unknown> {
  if (suitsRuntime(path)) {
    try {
      const exported = ((await import(pathToFileURL(path).href)) as Module)?.default as Module;
      return exported?.__esModule ? exported.default : exported;
    } catch (error) {
      if (!needsCompiling(error)) throw error;
    }
  }
  const jiti = await createLoader(path);
  const options = { filename: path, async: true, forceTranspile: true };
  const loaded = (await jiti.evalModule(readTextFile(path) ?? "", options)) as Module;
  return loaded?.__esModule ? loaded.default : loaded;
}

/** The file that a path or a package's name leads to, as an import in `folder` would find it. */
export async function resolveModule(specifier: string, folder: string): Promise<string | undefined> {
  const jiti = await createLoader(join(folder, "denofetch.config.js"));
  const url = jiti.esmResolve(specifier, { try: true });
  return url?.startsWith("file:") ? fileURLToPath(url) : undefined;
}

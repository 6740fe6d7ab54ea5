import { isAbsolute, resolve } from "node:path";
import { DenofetchError, type FileReader, type Plugin } from "@denofetch/core";
import type { PluginUse } from "@denofetch/core/internal";
import { diskReader, errorMessage } from "@denofetch/core/toolkit";
import { isFile } from "./folders.ts";
import { didYouMean } from "./suggest.ts";
import type { PluginEntry } from "./types.ts";

/** A list of plugins, and the folder that its paths and package names are looked up from. */
export interface PluginList {
  entries: readonly PluginEntry[];
  folder: string;
}

function checkPlugin(value: unknown, label: string): Plugin {
  const { name, apply, enforce, options } = (value ?? {}) as Partial<Plugin>;
  let fault: string | undefined;
  if (typeof value !== "object" || value === null) fault = `it is ${value === undefined ? "missing" : "not an object"}`;
  else if (typeof name !== "string" || name === "") fault = "it has no name";
  else if (typeof apply !== "function") fault = `"${name}" has no apply function`;
  else if (![undefined, "pre", "post"].includes(enforce))
    fault = `the enforce of "${name}" is neither "pre" nor "post"`;
  else if (options !== undefined && typeof options?.safeParse !== "function") {
    fault = `the options of "${name}" are not a zod schema`;
  }
  if (fault === undefined) return value as Plugin;
  throw new DenofetchError("PLUGIN_INVALID", `${label} is not a plugin: ${fault}.`, {
    hint: "A plugin is { name, apply({ hooks }) { ... } }. To give it options, list it as [plugin, { ... }].",
  });
}

async function importPlugin(
  specifier: string,
  folder: string,
  builtInNames: string[],
  files: FileReader,
): Promise<unknown> {
  const { importDefault, resolveModule } = await import("./import-module.ts");
  const isPath = specifier.startsWith(".") || isAbsolute(specifier);
  const exact = resolve(folder, specifier);
  const path = isPath && isFile(exact, files) ? exact : await resolveModule(specifier, folder);
  if (path === undefined) {
    const message = `Could not find the plugin "${specifier}" from ${folder}.${didYouMean(specifier, builtInNames)}`;
    const hint = isPath
      ? "Correct the path. It is relative to the config file."
      : `Install it with \`npm install --save-dev ${specifier}\`. For a file of your own, start the path with "./".`;
    throw new DenofetchError("PLUGIN_NOT_FOUND", message, { hint });
  }
  return importDefault(path);
}

async function instantiate(
  source: unknown,
  options: unknown,
  load: (name: string) => Promise<unknown>,
): Promise<unknown> {
  try {
    const value = typeof source === "string" ? await load(source) : source;
    return typeof value === "function" ? await value(options) : value;
  } catch (error) {
    if (error instanceof DenofetchError) throw error;
    const name = typeof source === "string" ? source : (source as Plugin).name;
    throw new DenofetchError("PLUGIN_LOAD", `Could not load the plugin "${name}": ${errorMessage(error)}`, {
      hint: "Correct the plugin, or take it out of the config. DENOFETCH_DEBUG=1 shows where this was thrown.",
      cause: error,
    });
  }
}

/**
 * Puts plugins in the order in which they are applied: `pre`, the built-in ones, the others, `post`. One that has the
 * name of a built-in one, or of one in an earlier list, takes its place.
 */
export async function loadPlugins(
  builtIns: readonly Plugin[],
  lists: readonly PluginList[],
  files: FileReader = diskReader,
): Promise<PluginUse[]> {
  const uses = new Map<string, PluginUse>(builtIns.map((plugin) => [plugin.name, { plugin }]));
  const builtInNames = [...uses.keys()];
  for (const { entries, folder } of lists) {
    const load = async (name: string): Promise<unknown> =>
      builtIns.find((plugin) => plugin.name === name) ?? importPlugin(name, folder, builtInNames, files);
    const listed = new Set<string>();
    for (const [index, entry] of entries.entries()) {
      if (!entry) continue;
      const [source, options]: readonly unknown[] = Array.isArray(entry) ? entry : [entry];
      const label = typeof source === "string" ? `The default export of "${source}"` : `plugins[${index}]`;
      const plugin = checkPlugin(await instantiate(source, options || undefined, load), label);
      if (listed.has(plugin.name)) {
        throw new DenofetchError("PLUGIN_DUPLICATE", `Two plugins in the config are named "${plugin.name}".`, {
          hint: "List it once, or give one of them another name.",
        });
      }
      listed.add(plugin.name);
      if (options === false) uses.delete(plugin.name);
      else uses.set(plugin.name, { plugin, options });
    }
  }
  const rank = ({ plugin }: PluginUse): number => ["pre", undefined, "post"].indexOf(plugin.enforce);
  return [...uses.values()].sort((a, b) => rank(a) - rank(b));
}

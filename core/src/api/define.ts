import type { Plugin } from "./plugin.ts";

/** Gives a plugin its types. `context.options` gets the type of the plugin's schema. */
export function definePlugin<Options = unknown>(plugin: Plugin<Options>): Plugin<Options> {
  return plugin;
}

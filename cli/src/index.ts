import type { Config } from "@denofetch/core/internal";

export * from "@denofetch/core";
export type { Config, PluginEntry, PluginExport } from "@denofetch/core/internal";
export { createEngine, type EngineOptions } from "./create-engine.ts";

/** Gives a config its types. */
export function defineConfig(config: Config): Config {
  return config;
}

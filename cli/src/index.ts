import type { Config } from "./config/index.ts";

export * from "@denofetch/core";
export type { Config, PluginEntry, PluginExport } from "./config/index.ts";
export { createEngine, type EngineOptions } from "./run/create-engine.ts";

/** Gives a config its types. */
export function defineConfig(config: Config): Config {
  return config;
}

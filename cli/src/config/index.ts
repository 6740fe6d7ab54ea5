export { cacheDirOf } from "./cache-dir.ts";
export { findConfig, type LoadedConfig } from "./find-config.ts";
export { loadPlugins } from "./plugins.ts";
export { resolveSettings, type RequestedSettings } from "./settings.ts";
export { didYouMean } from "./suggest.ts";
export type { Config, PluginEntry, PluginExport } from "./types.ts";

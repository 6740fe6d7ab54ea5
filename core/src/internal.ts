// For the libraries and the command line. Nothing here is published.
export { DEFAULT_LIMITS, DEFAULT_NETWORK } from "./api/settings.ts";
export type { PluginUse } from "./engine/apply-plugins.ts";
export { type RunOptions, startEngine } from "./engine/engine.ts";
export type { Network, NetworkContext } from "./engine/network.ts";
export { blame, combineErrors, type ErrorDetails, toDenofetchError } from "./errors.ts";
export { removeSpecifiersOf } from "./lock/remove-specifier.ts";
export { TREES } from "./plan/platforms.ts";
export type { HashAlgorithm } from "./util/integrity.ts";
export type { FileDescription } from "./util/text-file.ts";

// For the command line alone. Nothing here is published.
export * from "./config/index.ts";
export { DEFAULT_LIMITS, DEFAULT_NETWORK } from "./engine/settings.ts";
export { toDenofetchError } from "./errors.ts";
export { TREES } from "./plan/platforms.ts";
export { readNpmrc } from "./auth/npmrc.ts";
export { redact, rememberSecret } from "./auth/redact.ts";
export type { PluginUse } from "./engine/apply-plugins.ts";
export { type RunOptions, startEngine } from "./engine/engine.ts";
export { pruneCache } from "./fetch/prune-cache.ts";
export { networkFailure } from "./fetch/failures.ts";
export { openTransport } from "./fetch/open-transport.ts";
export * from "./output/internal.ts";

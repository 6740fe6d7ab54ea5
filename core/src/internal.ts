// For the command line alone. Nothing here is published.
export * from "./config/index.ts";
export { DEFAULT_LIMITS, DEFAULT_NETWORK } from "./engine/settings.ts";
export { toDenofetchError } from "./errors.ts";
export { TREES } from "./plan/platforms.ts";

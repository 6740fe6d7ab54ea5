export { readNpmrc } from "./auth/npmrc.ts";
export { redact, rememberSecret } from "./auth/redact.ts";
export { pruneCache } from "./cache/prune-cache.ts";
export { networkFailure } from "./download/failures.ts";
export { openNetwork } from "./open-network.ts";
export { openTransport } from "./transport/open-transport.ts";

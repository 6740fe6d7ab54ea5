// What the built-in plugins and adapters share. Third parties have it as "denofetch/toolkit".
export { denoEnvironment } from "./deno/environment.ts";
export { type PackageSpecifier, parsePackageSpecifier } from "./deno/specifier.ts";
export { errorCode, errorMessage, settleAll } from "./errors.ts";
export * from "./output/index.ts";
export { isOnPlatform, PLATFORMS } from "./plan/platforms.ts";
export { artifactsByUrl, selectSteps } from "./plan/select.ts";
export * from "./project/index.ts";
export { writeFileAtomic } from "./util/atomic-write.ts";
export { integrityOf, parseIntegrity, sha256Hex, toIntegrity } from "./util/integrity.ts";
export { compareText, reachable, sortedRecord, sortedUnique } from "./util/order.ts";
export { isContainedPath, shippedPath } from "./util/paths.ts";
export { assertIntact, decodeText, parseJsonFile, readTextFile } from "./util/text-file.ts";

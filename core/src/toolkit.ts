// What the built-in plugins and adapters share. Third parties have it as "denofetch/toolkit".
export { denoEnvironment } from "./deno/environment.ts";
export { isDeclaration, type MediaType, mediaTypeOf } from "./deno/media-type.ts";
export { type PackageSpecifier, parsePackageSpecifier } from "./deno/specifier.ts";
export { idMatcher } from "./engine/exclude.ts";
export { errorCode, errorMessage, isAbsence, settleAll } from "./errors.ts";
export { parseJsonResponse } from "./fetch/json.ts";
export { isSafePackage } from "./lock/npm-id.ts";
export { decodeModule } from "./modules/decode.ts";
export { findImports, type FoundImport, type ImportKind } from "./modules/find-imports.ts";
export { type ModuleHost, remoteModulePlugin } from "./modules/remote-plugin.ts";
export { importsInWasm } from "./modules/wasm.ts";
export * from "./output/index.ts";
export { integritySchema, voucher } from "./pins/provenance.ts";
export { isOnPlatform, PLATFORMS, unitePlatforms } from "./plan/platforms.ts";
export { artifactsByUrl, selectSteps } from "./plan/select.ts";
export * from "./project/index.ts";
export { writeFileAtomic } from "./util/atomic-write.ts";
export { integrityOf, parseIntegrity, sha256Hex, toIntegrity } from "./util/integrity.ts";
export {
  type Commands,
  commandsSchema,
  inspectPackage,
  inspectTarball,
  INSTALL_SCRIPTS,
} from "./util/node-commands.ts";
export { compareText, reachable, sortedRecord, sortedUnique } from "./util/order.ts";
export { isContainedPath, shippedPath } from "./util/paths.ts";
export { readTarballFiles } from "./util/tarball.ts";
export { assertIntact, decodeText, parseJsonFile, readTextFile } from "./util/text-file.ts";
export { isHttpUrl, withoutCredentials } from "./util/url.ts";

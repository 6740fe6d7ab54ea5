export { readDataUrl } from "./imports/data-url.ts";
export { findImports } from "./imports/find-imports.ts";
export type { FoundImport, ImportKind } from "./imports/types.ts";
export { importsInWasm } from "./imports/wasm.ts";
export { type CompilerConfigs, readCompilerConfigs } from "./workspace/compiler-configs.ts";
export { parseDenoJson } from "./workspace/deno-json.ts";
export type { Dependency, ProjectFolder } from "./workspace/folder.ts";
export { MinimumAge } from "./workspace/minimum-age.ts";
export { type Project, readProject } from "./workspace/project.ts";

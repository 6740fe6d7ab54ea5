export { findImports, type FoundImport, type ImportKind } from "./imports/find-imports.ts";
export { importsInWasm } from "./imports/wasm.ts";
export { parseDenoJson } from "./workspace/deno-json.ts";
export type { Dependency, ProjectFolder } from "./workspace/folder.ts";
export { type Project, readProject } from "./workspace/project.ts";

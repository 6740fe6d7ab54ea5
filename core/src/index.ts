export { definePlugin } from "./api/define.ts";
export type * from "./api/downloads.ts";
export type * from "./api/plugin.ts";
export type { Limits, NetworkSettings, NpmSettings, Settings } from "./api/settings.ts";
export { STAGES } from "./api/stages.ts";
export { DenofetchError, MultipleErrors } from "./errors.ts";
export type * from "./lock/model.ts";
export type { Platform, Tree } from "./plan/platforms.ts";
export type {
  Artifact,
  Importer,
  NodePackage,
  Package,
  Plan,
  ProjectOptions,
  Registries,
  Step,
} from "./plan/schema.ts";
export { planJsonSchema, planSchema } from "./plan/schema.ts";
export type { FileKind, FileReader, ListedEntry } from "./util/file-reader.ts";

export type * from "./engine/api.ts";
export { definePlugin } from "./engine/define.ts";
export type { Limits, NetworkSettings, Settings } from "./engine/settings.ts";
export { DenofetchError, MultipleErrors } from "./errors.ts";
export type * from "./fetch/api.ts";
export type * from "./lock/model.ts";
export type { Platform, Tree } from "./plan/platforms.ts";
export type { Artifact, Importer, NodePackage, Package, Plan, Registries, Step } from "./plan/schema.ts";
export { planJsonSchema, planSchema } from "./plan/schema.ts";

// Published as "denofetch/toolkit": all that the built-in plugins and adapters may import besides the main entry point.
export * from "@denofetch/core/toolkit";
export * from "@denofetch/npm-package";
export * from "@denofetch/output";
export { type ModuleHost, remoteModulePlugin } from "@denofetch/plugin-https";
export * from "@denofetch/project";

export type { FolderEntry } from "./entry.ts";
export { writtenPaths } from "./state.ts";
export { type GeneratedFile, syncFolder } from "./sync-folder.ts";
export type { FolderPart, FolderResult, FolderUpdate } from "./update.ts";
export { updateFolder } from "./update-folder.ts";

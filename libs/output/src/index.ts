export { type FolderEntry, writtenPaths } from "./state.ts";
export { type GeneratedFile, syncFolder } from "./sync-folder.ts";
export { type FolderPart, type FolderResult, type FolderUpdate, updateFolder } from "./update-folder.ts";

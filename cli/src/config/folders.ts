import { dirname } from "node:path";
import type { FileReader } from "@denofetch/core";
import { diskReader } from "@denofetch/core/toolkit";

/** `folder`, then each folder above it. */
export function* foldersUpFrom(folder: string): Generator<string> {
  yield folder;
  if (dirname(folder) !== folder) yield* foldersUpFrom(dirname(folder));
}

export function isFile(path: string, files: FileReader = diskReader): boolean {
  return files.kindOf(path) === "file";
}

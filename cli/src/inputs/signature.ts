import { statSync } from "node:fs";
import type { FileReader } from "@denofetch/core";
import { diskReader, errorCode } from "@denofetch/core/toolkit";

/** One question that a run asked of the disk. */
export interface Input {
  method: keyof FileReader;
  path: string;
  /** Differs once the answer would. */
  signature: string;
}

export const ABSENT = "absent";
/** Stands between the entries in the signature of a folder's listing. */
export const SEPARATOR = "\0";

export function signatureOf(method: keyof FileReader, path: string): string {
  try {
    if (method === "read") return signatureOfFile(path);
    if (method !== "list") return diskReader[method](path) ?? ABSENT;
    const entries = diskReader.list(path).map(({ name, kind }) => `${name}/${kind}`);
    return entries.join(SEPARATOR);
  } catch (error) {
    return `error ${errorCode(error)}`;
  }
}

function signatureOfFile(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return ABSENT;
  if (stats.isDirectory()) return "folder";
  // Where times are whole seconds, a second edit may get the time of the first. Such a file never counts as unchanged.
  const isSettled = stats.isFile() && (stats.ctimeMs % 1000 !== 0 || Date.now() - stats.ctimeMs > 2000);
  return isSettled ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : `unknown ${Math.random()}`;
}

import { lstatSync, statSync } from "node:fs";
import { isOlderThan } from "./disk.ts";
import { entryPath, parentOf } from "./entry.ts";
import { fileIdentity, type PartRecord, STATE_FILE, WORK_FOLDER } from "./state.ts";
import type { Verified } from "./verified.ts";

/** Each path that `records` cover, the folders above them included, a part at a time. */
export function* coveredPaths(records: readonly PartRecord[]): Generator<string[]> {
  const folders = new Set<string>();
  for (const part of records) {
    for (let folder = parentOf(part.path); folder !== ""; folder = parentOf(folder)) folders.add(folder);
    yield part.entries.map((entry) => entryPath(part, entry));
  }
  yield [...folders];
}

/** Whether none of `paths` in `out` was touched since `verifiedAt`. It takes one system call a file, and no more. */
export function isUntouched({ out, identity, verifiedAt }: Verified, paths: readonly string[]): boolean {
  const home = process.cwd();
  try {
    // Shorter paths are quicker to look up.
    process.chdir(out);
    if (fileIdentity(statSync(STATE_FILE)) !== identity || changeTime(WORK_FOLDER) !== undefined) return false;
    return paths.every((path) => isOlderThan(changeTime(path) ?? Infinity, verifiedAt));
  } catch {
    return false;
  } finally {
    process.chdir(home);
  }
}

function changeTime(path: string): number | undefined {
  return lstatSync(path, { throwIfNoEntry: false })?.ctimeMs;
}

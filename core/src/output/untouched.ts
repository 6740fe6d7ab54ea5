import { lstatSync, readFileSync, statSync } from "node:fs";
import { isOlderThan, parentOf } from "./disk.ts";
import { entryPath, fileIdentity, type PartRecord, STATE_FILE, WORK_FOLDER } from "./state.ts";
import type { Verified } from "./verified.ts";

/** Calls `visit` with each path that the state in the working folder covers, folders above its parts included, while it agrees. */
function everyPath(visit: (path: string) => boolean): boolean {
  const { parts } = JSON.parse(readFileSync(STATE_FILE, "utf8")) as { parts: PartRecord[] };
  const folders = new Set([""]);
  for (const part of parts) {
    for (let folder = parentOf(part.path); !folders.has(folder); folder = parentOf(folder)) {
      folders.add(folder);
      if (!visit(folder)) return false;
    }
    for (const entry of part.entries) if (!visit(entryPath(part, entry))) return false;
  }
  return true;
}

/** Whether nothing of ours in `out` was touched since `verifiedAt`. It takes one system call a file, and no more. */
export function isUntouched({ out, identity, verifiedAt }: Verified): boolean {
  const home = process.cwd();
  try {
    // Shorter paths are quicker to look up.
    process.chdir(out);
    if (fileIdentity(statSync(STATE_FILE)) !== identity || changeTime(WORK_FOLDER) !== undefined) return false;
    return everyPath((path) => isOlderThan(changeTime(path) ?? Infinity, verifiedAt));
  } catch {
    return false;
  } finally {
    process.chdir(home);
  }
}

type RawLstat = (path: string, bigint: false, request: undefined, throws: false) => Float64Array | undefined;

let rawLstat: RawLstat | false | undefined;

/** Node 20 makes four dates for each `Stats`, which doubles the cost, so there its binding is asked directly. */
function changeTime(path: string): number | undefined {
  rawLstat ??=
    process.version.startsWith("v20.") &&
    process.platform !== "win32" &&
    (process as unknown as { binding(name: "fs"): { lstat: RawLstat } }).binding("fs").lstat;
  if (!rawLstat) return lstatSync(path, { throwIfNoEntry: false })?.ctimeMs;
  const fields = rawLstat(path, false, undefined, false);
  return fields && fields[14]! * 1000 + fields[15]! / 1e6;
}

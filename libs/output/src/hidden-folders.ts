// `deno test`, `check`, `lint` and `fmt` enter no link and no folder named node_modules. So a folder at the top of an
// output is hidden from them by moving it to `node_modules/<name>`, and leaving a link at its old path.
import * as fs from "node:fs";
import { join } from "node:path";
import { errorCode } from "@denofetch/core/toolkit";
import type { PartRecord } from "./state.ts";

export const HIDING_PLACE = "node_modules";
export const GIT_IGNORE = ".gitignore";

/** How an output stays out of the way of the project around it. */
export interface Hiding {
  /** Folders at the top of the output, to be kept in its `node_modules`. One that does not exist is made. */
  folders: readonly string[];
  /** Write a .gitignore that covers the whole output, unless it has one. */
  gitIgnore: boolean;
  /** Do neither if someone else's files stand in for some of ours, since the folder is then theirs to arrange. */
  unlessShared?: boolean;
}

/** `hiding`, if it applies to an output that holds `records`. */
export function hidingFor(records: readonly PartRecord[], hiding: Hiding | undefined): Hiding | undefined {
  const isShared = (): boolean => records.some(({ entries }) => entries.some(({ isForeign }) => isForeign));
  return hiding?.unlessShared && isShared() ? undefined : hiding;
}

function lstat(...parts: string[]): fs.Stats | undefined {
  return fs.lstatSync(join(...parts), { throwIfNoEntry: false });
}

function linkTarget(out: string, name: string): string | undefined {
  return lstat(out, name)?.isSymbolicLink() ? fs.readlinkSync(join(out, name)).replaceAll("\\", "/") : undefined;
}

function hasLink(out: string, name: string): boolean {
  return linkTarget(out, name) === `${HIDING_PLACE}/${name}`;
}

/** The names at the top of `out` that stand for a folder in its `node_modules`. */
export function findHiddenFolders(out: string): Set<string> {
  if (!lstat(out, HIDING_PLACE)?.isDirectory()) return new Set();
  return new Set(fs.readdirSync(out).filter((name) => hasLink(out, name)));
}

/** What `name` lacks to be hidden. Gives nothing if it is hidden, or if someone else's file is in the way. */
function stepFor(out: string, name: string): "move" | "link" | "create" | "refill" | undefined {
  if (lstat(out, HIDING_PLACE)?.isDirectory() === false) return undefined;
  const [visible, hidden] = [lstat(out, name), lstat(out, HIDING_PLACE, name)];
  // Some tools, such as Node's `fs.cp`, point the links of a copy at the original.
  const leadsToOriginal = linkTarget(out, name)?.endsWith(`/${HIDING_PLACE}/${name}`);
  if (hidden) return hidden.isDirectory() && (!visible || leadsToOriginal) ? "link" : undefined;
  if (!visible) return "create";
  if (visible.isDirectory()) return "move";
  return hasLink(out, name) ? "refill" : undefined;
}

export function isHidingDue(out: string, { folders, gitIgnore }: Hiding): boolean {
  return folders.some((name) => stepFor(out, name)) || (gitIgnore && !lstat(out, GIT_IGNORE));
}

/**
 * Mends a link whose folder was deleted, as by a tool that clears every node_modules, and a folder whose link was
 * deleted, was bent by a copy, or was never made because a run was killed.
 */
export function repairHiddenFolders(out: string, work: string, { folders }: Hiding): void {
  for (const name of folders) {
    const step = stepFor(out, name);
    if (step === "link" || step === "refill") hideFolder(out, work, name);
  }
}

/** Says whether it changed anything. `work` is a folder for temporary files, on the same file system. */
export function hide(out: string, work: string, { folders, gitIgnore }: Hiding): boolean {
  let changed = false;
  for (const name of findHiddenFolders(out)) {
    if (!folders.includes(name) && !lstat(out, HIDING_PLACE, name)) fs.unlinkSync(join(out, name));
  }
  for (const name of folders) changed = hideFolder(out, work, name) || changed;
  if (!gitIgnore || lstat(out, GIT_IGNORE)) return changed;
  const temporary = join(work, GIT_IGNORE);
  fs.writeFileSync(temporary, "# Written by denofetch, which leaves this file alone if you edit it.\n*\n");
  fs.chmodSync(temporary, 0o644);
  fs.renameSync(temporary, join(out, GIT_IGNORE));
  return true;
}

function hideFolder(out: string, work: string, name: string): boolean {
  const step = stepFor(out, name);
  if (!step) return false;
  const [link, hidden] = [join(work, `link-${name}`), join(out, HIDING_PLACE, name)];
  try {
    fs.symlinkSync(`${HIDING_PLACE}/${name}`, link, "dir");
  } catch (error) {
    // Where no link can be made, as on FAT or for most users of Windows, the folder stays in plain view.
    if (["EPERM", "ENOTSUP", "ENOSYS"].includes(errorCode(error) ?? "")) return false;
    throw error;
  }
  makeFolder(join(out, HIDING_PLACE));
  if (step === "move") fs.renameSync(join(out, name), hidden);
  else makeFolder(hidden);
  fs.renameSync(link, join(out, name));
  return true;
}

function makeFolder(folder: string): void {
  if (lstat(folder)) return;
  fs.mkdirSync(folder);
  fs.chmodSync(folder, 0o755);
}

import { readFileSync, renameSync, rmdirSync } from "node:fs";
import { DenofetchError } from "@denofetch/core";
import { type Disk, parentOf } from "./disk.ts";
import { entryPath, type FolderEntry, type PartRecord } from "./state.ts";

export interface Situation {
  disk: Disk;
  /** Holds the `arriving` parts, each at its path. */
  staging: string;
  arriving: readonly PartRecord[];
  leaving: readonly PartRecord[];
  /** The record is incomplete, so a file that has the very bytes that we would write counts as ours. */
  adopt: boolean;
  accepts?(ours: Buffer, theirs: Buffer): boolean;
}

/** What to rename. A whole folder goes in one step wherever it can, so that Deno never sees half a package. */
export interface Changes {
  remove: Set<string>;
  moveIn: Set<string>;
  /** Folders that we no longer need, and that stay since they hold something that is not ours. */
  abandoned: string[];
}

const MAX_NAMED = 20;

export function listLines(lines: readonly string[]): string {
  const more = lines.length > MAX_NAMED ? [`and ${lines.length - MAX_NAMED} more`] : [];
  return [...lines.slice(0, MAX_NAMED), ...more].map((line) => `\n  ${line}`).join("");
}

/** Decides what changes, and touches nothing. Marks the arriving entries that are there already as `found`. */
export function planChanges(situation: Situation): Changes {
  const { disk, arriving, leaving } = situation;
  const changes: Changes = { remove: new Set(), moveIn: new Set(), abandoned: [] };
  const isOurs = ownership(situation);
  const holdsOnlyOurs = (path: string): boolean =>
    isOurs(path) && (!disk.isFolder(path) || disk.children(path).every(holdsOnlyOurs));
  const removeOurs = (path: string): void => {
    if (holdsOnlyOurs(path)) changes.remove.add(path);
    else if (disk.isFolder(path)) disk.children(path).forEach(removeOurs);
  };
  const arrivingPaths = new Set(arriving.map(({ path }) => path));
  for (const { path, entries } of leaving) {
    if (!disk.stat(path)) continue;
    removeOurs(path);
    const wasOurFolder = entries[0]?.[1] === "folder" && !entries[0][4];
    if (wasOurFolder && !changes.remove.has(path) && !arrivingPaths.has(path)) changes.abandoned.push(path);
  }

  const obstacles = new Set<string>();
  const settledFolders = new Map([["", true]]);
  const isEmptied = (path: string): boolean =>
    changes.remove.has(path) || (disk.isFolder(path) && disk.children(path).every(isEmptied));
  /** Whether the folder stays as it is, so that what goes into it must be moved there one by one. */
  const stays = (folder: string): boolean => {
    let answer = settledFolders.get(folder);
    if (answer !== undefined) return answer;
    if (!stays(parentOf(folder))) answer = false;
    else {
      const isFree = changes.remove.has(folder) || !disk.stat(folder);
      answer = !isFree && disk.isFolder(folder);
      if (isFree) changes.moveIn.add(folder);
      else if (!answer) obstacles.add(folder);
    }
    settledFolders.set(folder, answer);
    return answer;
  };
  for (const record of arriving) {
    if (!stays(parentOf(record.path))) continue;
    for (const [index, entry] of record.entries.entries()) {
      const path = entryPath(record, entry);
      if (entry[1] === "folder") {
        if (stays(path) && !isOurs(path) && !situation.adopt) entry[4] = "found";
      } else if (!stays(parentOf(path))) continue;
      else if (!disk.stat(path)) changes.moveIn.add(path);
      else if (isEmptied(path)) {
        changes.remove.add(path);
        changes.moveIn.add(path);
      } else {
        const standIn = findStandIn(situation, path, entry);
        if (standIn) record.entries[index] = standIn;
        else obstacles.add(path);
      }
    }
  }
  if (obstacles.size === 0) return changes;
  const message = `${disk.root} holds files that denofetch did not write, where it must put its own:`;
  throw new DenofetchError("OUTPUT_IN_THE_WAY", message + listLines([...obstacles].sort()), {
    hint: "Move or delete them, or choose another folder with --out. Nothing was changed.",
  });
}

/** A file that we wrote stays ours when edited only if it is about to be repaired. Else the edit would be lost. */
function ownership({ disk, arriving, leaving }: Situation): (path: string) => boolean {
  if (leaving.length === 0) return () => false;
  const wanted = new Set(arriving.flatMap((record) => record.entries.map((entry) => entryPath(record, entry))));
  const claims = new Map<string, { entry: FolderEntry; certain: boolean }[]>();
  for (const record of leaving) {
    for (const entry of record.entries) {
      if (entry[4]) continue;
      const path = entryPath(record, entry);
      claims.set(path, [...(claims.get(path) ?? []), { entry, certain: record.stopped !== "moving" }]);
    }
  }
  const unfinished = leaving.filter(({ stopped, entries }) => stopped === "finishing" && !entries[0]?.[4]);
  const isFound = new Set(unfinished.flatMap((r) => r.entries.filter((e) => e[4]).map((e) => entryPath(r, e))));
  return (path) =>
    (claims.get(path) ?? []).some(
      ({ entry, certain }) => (certain && wanted.has(path) && !disk.isFolder(path)) || disk.holds(path, entry),
    ) ||
    (!isFound.has(path) && unfinished.some((record) => path.startsWith(`${record.path}/`)));
}

/** The entry for someone else's file, if that serves as well as ours would. */
function findStandIn({ disk, staging, adopt, accepts }: Situation, path: string, ours: FolderEntry) {
  const theirs = disk.describe(path, ours[0]);
  if (!theirs || theirs[1] === "folder" || (theirs[1] === "link") !== (ours[1] === "link")) return undefined;
  if (theirs[3] !== ours[3]) {
    if (ours[1] === "link") return undefined;
    if (!accepts?.(readFileSync(`${staging}/${path}`), readFileSync(`${disk.root}/${path}`))) return undefined;
  } else if (ours[1] === "executable" && theirs[1] === "file" && process.platform !== "win32") return undefined;
  else if (adopt) return theirs;
  theirs[4] = "found";
  return theirs;
}

/** `trash` is an empty folder on the same file system. */
export function applyChanges({ disk, staging, leaving }: Situation, changes: Changes, trash: string): void {
  const out = disk.root;
  let count = 0;
  const discard = (path: string): void => renameSync(`${out}/${path}`, `${trash}/${count++}`);
  const isInRemoved = (path: string): boolean =>
    path !== "" && (changes.remove.has(parentOf(path)) || isInRemoved(parentOf(path)));
  const emptied = leaving.map(({ path }) => parentOf(path)).filter((folder) => disk.isFolder(folder));
  for (const path of changes.remove) if (!changes.moveIn.has(path) && !isInRemoved(path)) discard(path);
  for (const path of changes.moveIn) {
    if (changes.remove.has(path)) discard(path);
    renameSync(`${staging}/${path}`, `${out}/${path}`);
  }
  for (let folder of new Set(emptied)) {
    if (changes.remove.has(folder) || isInRemoved(folder)) continue;
    try {
      for (; folder !== ""; folder = parentOf(folder)) rmdirSync(`${out}/${folder}`);
    } catch {
      // It holds something.
    }
  }
}

import { readFileSync, renameSync, rmdirSync } from "node:fs";
import { DenofetchError } from "@denofetch/core";
import type { Disk } from "./disk.ts";
import { type Entry, entryPath, parentOf } from "./entry.ts";
import type { PartRecord } from "./state.ts";

/** The parts that are to enter an output, and those that are to leave it. */
export interface Replacement {
  disk: Disk;
  /** Holds the `arriving` parts, each at its path. */
  staging: string;
  arriving: readonly PartRecord[];
  leaving: readonly PartRecord[];
  /** The state file is incomplete, so a file that has the very bytes that we would write counts as ours. */
  adopt: boolean;
  accepts?(ours: Buffer, theirs: Buffer): boolean;
  isDisposable?(path: string): boolean;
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

/** Decides what changes, and touches nothing. An arriving entry that is there already is marked as foreign. */
export function planChanges(replacement: Replacement): Changes {
  const changes: Changes = { remove: new Set(), moveIn: new Set(), abandoned: [] };
  const isOurs = ownership(replacement);
  planRemovals(replacement, isOurs, changes);
  const obstacles = planArrivals(replacement, isOurs, changes);
  if (obstacles.size === 0) return changes;
  const message = `${replacement.disk.root} holds files that denofetch did not write, where it must put its own:`;
  throw new DenofetchError("OUTPUT_IN_THE_WAY", message + listLines([...obstacles].sort()), {
    hint: "Move or delete them, or choose another folder with --out. Nothing was changed.",
  });
}

type PathTest = (path: string) => boolean;

function planRemovals(
  { disk, arriving, leaving, isDisposable }: Replacement,
  isOurs: PathTest,
  changes: Changes,
): void {
  const holdsOnlyOurs = (path: string): boolean =>
    isOurs(path) &&
    (!disk.isFolder(path) || disk.children(path).every((child) => holdsOnlyOurs(child) || isDisposable?.(child)));
  const removeOurs = (path: string): void => {
    if (holdsOnlyOurs(path)) changes.remove.add(path);
    else if (disk.isFolder(path)) disk.children(path).forEach(removeOurs);
  };
  const arrivingPaths = new Set(arriving.map(({ path }) => path));
  for (const { path, entries } of leaving) {
    if (!disk.stat(path)) continue;
    removeOurs(path);
    const [root] = entries;
    const wasOurFolder = root?.kind === "folder" && !root.isForeign;
    if (wasOurFolder && !changes.remove.has(path) && !arrivingPaths.has(path)) changes.abandoned.push(path);
  }
  // Nor may a disposable file keep alive a folder that held only our parts.
  for (const folder of new Set(leaving.map(({ path }) => parentOf(path)))) {
    const rest =
      folder && disk.isFolder(folder) ? disk.children(folder).filter((path) => !changes.remove.has(path)) : [];
    if (rest.every((path) => isDisposable?.(path))) for (const path of rest) changes.remove.add(path);
  }
}

/** Gives the paths at which someone else's file is in the way. */
function planArrivals(replacement: Replacement, isOurs: PathTest, changes: Changes): Set<string> {
  const { disk, arriving, adopt } = replacement;
  const obstacles = new Set<string>();
  const decided = new Map([["", true]]);
  const isEmptied = (path: string): boolean =>
    changes.remove.has(path) || (disk.isFolder(path) && disk.children(path).every(isEmptied));
  const heldOnlyOurParts = (folder: string): boolean => {
    const children = disk.children(folder);
    return children.length > 0 && children.every((child) => changes.remove.has(child));
  };
  /** Whether the folder stays as it is, so that what goes into it must be moved there one by one. */
  const stays = (folder: string): boolean => {
    let answer = decided.get(folder);
    if (answer !== undefined) return answer;
    if (!stays(parentOf(folder))) answer = false;
    else {
      const isFree = changes.remove.has(folder) || !disk.stat(folder);
      answer = !isFree && disk.isFolder(folder);
      if (isFree) changes.moveIn.add(folder);
      else if (!answer) obstacles.add(folder);
    }
    decided.set(folder, answer);
    return answer;
  };
  for (const record of arriving) {
    if (!stays(parentOf(record.path))) continue;
    for (const [index, entry] of record.entries.entries()) {
      const path = entryPath(record, entry);
      if (entry.kind === "folder") {
        if (stays(path) && !isOurs(path) && !adopt && !heldOnlyOurParts(path)) entry.isForeign = true;
      } else if (!stays(parentOf(path))) continue;
      else if (!disk.stat(path)) changes.moveIn.add(path);
      else if (isEmptied(path)) {
        changes.remove.add(path);
        changes.moveIn.add(path);
      } else {
        const standIn = findStandIn(replacement, path, entry);
        if (standIn) record.entries[index] = standIn;
        else obstacles.add(path);
      }
    }
  }
  return obstacles;
}

/**
 * Tells which paths we may remove. A file of ours that was edited is among them only if it is about to be written
 * again. Otherwise the edit would be lost for no reason.
 */
function ownership({ disk, arriving, leaving }: Replacement): PathTest {
  if (leaving.length === 0) return () => false;
  const wanted = new Set(arriving.flatMap((record) => record.entries.map((entry) => entryPath(record, entry))));
  // A run that was stopped while moving a part in may never have written its files, so they must match to count.
  const claims = new Map<string, { entry: Entry; wasWritten: boolean }[]>();
  const foreign = new Set<string>();
  for (const record of leaving) {
    for (const entry of record.entries) {
      const path = entryPath(record, entry);
      if (entry.isForeign) foreign.add(path);
      else claims.set(path, [...(claims.get(path) ?? []), { entry, wasWritten: record.stopped !== "moving" }]);
    }
  }
  // What a script left in a part before it was stopped is in no record.
  const unfinished = leaving.filter(({ stopped, entries }) => stopped === "finishing" && !entries[0]?.isForeign);
  return (path) =>
    (claims.get(path) ?? []).some(
      ({ entry, wasWritten }) => (wasWritten && wanted.has(path) && !disk.isFolder(path)) || disk.holds(path, entry),
    ) ||
    (!foreign.has(path) && unfinished.some((record) => path.startsWith(`${record.path}/`)));
}

/** The entry for someone else's file, if that serves as well as ours would. */
function findStandIn({ disk, staging, adopt, accepts }: Replacement, path: string, ours: Entry): Entry | undefined {
  const theirs = disk.describe(path, ours.path);
  if (!theirs || theirs.kind === "folder" || (theirs.kind === "link") !== (ours.kind === "link")) return undefined;
  if (theirs.digest !== ours.digest) {
    const isAccepted =
      ours.kind !== "link" && accepts?.(readFileSync(`${staging}/${path}`), readFileSync(disk.locate(path)));
    return isAccepted ? { ...theirs, isForeign: true } : undefined;
  }
  if (ours.kind === "executable" && theirs.kind === "file" && process.platform !== "win32") return undefined;
  return { ...theirs, isForeign: !adopt };
}

/** `trash` is an empty folder on the same file system. */
export function applyChanges({ disk, staging, leaving }: Replacement, changes: Changes, trash: string): void {
  let count = 0;
  const discard = (path: string): void => renameSync(disk.locate(path), `${trash}/${count++}`);
  const isInRemoved = (path: string): boolean =>
    path !== "" && (changes.remove.has(parentOf(path)) || isInRemoved(parentOf(path)));
  const emptied = leaving.map(({ path }) => parentOf(path)).filter((folder) => disk.isFolder(folder));
  for (const path of changes.remove) if (!changes.moveIn.has(path) && !isInRemoved(path)) discard(path);
  for (const path of changes.moveIn) {
    if (changes.remove.has(path)) discard(path);
    renameSync(`${staging}/${path}`, disk.locate(path));
  }
  for (let folder of new Set(emptied)) {
    if (changes.remove.has(folder) || isInRemoved(folder)) continue;
    try {
      for (; folder !== ""; folder = parentOf(folder)) rmdirSync(disk.locate(folder));
    } catch {
      // It holds something.
    }
  }
}

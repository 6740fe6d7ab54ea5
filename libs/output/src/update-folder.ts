import { chmodSync, existsSync, mkdirSync, mkdtempSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { DenofetchError, type PluginContext } from "@denofetch/core";
import { isContainedPath } from "@denofetch/core/toolkit";
import { applyChanges, listLines, planChanges, type Situation } from "./changes.ts";
import { Disk, isOlderThan, parentOf } from "./disk.ts";
import {
  entryPath,
  fileIdentity,
  type FolderEntry,
  type FormattedEntries,
  type PartRecord,
  readState,
  type State,
  STATE_FILE,
  WORK_FOLDER,
  writeState,
} from "./state.ts";
import { noteVerified, readVerifiedAt } from "./verified.ts";
import { acquireWorkFolder } from "./work-folder.ts";

/** A file, a link or a folder that is built as one. No part lies inside another. */
export interface FolderPart {
  path: string;
  /** Changes whenever the part's content would. */
  key: string;
  /** Work to do on it once all parts are in place. What that leaves in the part counts as ours. */
  needsFinish?: boolean;
}

export interface FolderUpdate<Part extends FolderPart> {
  parts: readonly Part[];
  /** Makes each of `parts` at its path below `staging`, and says what it made. */
  build(parts: readonly Part[], staging: string): Promise<FolderEntry[][]>;
  finish?(parts: readonly Part[]): Promise<void>;
  /** Names for what the caller makes outside the folder. Those of an earlier run that are not among them are `undo`ne. */
  outside?: { names: readonly string[]; undo(name: string): void };
  /** Whether a file that someone else wrote may stand in for ours. */
  accepts?(ours: Buffer, theirs: Buffer): boolean;
  /** Write nothing, read every byte, and throw if anything would change. */
  check?: boolean;
  /** Build every part again, even one that is whole. */
  rebuild?: boolean;
  /** With it, files that were not touched since the last run are not read. */
  cacheDir?: string;
  log?: PluginContext["log"];
  signal?: AbortSignal;
}

export interface FolderResult {
  changed: boolean;
  firstRun: boolean;
}

interface Survey<Part> {
  state: State;
  verifiedAt: number;
  kept: PartRecord[];
  leaving: PartRecord[];
  toBuild: Part[];
}

/** How far a file's time may lag behind the clock. */
const TICK_MS = process.platform === "win32" ? 17 : 11;

/**
 * Makes `out` hold `parts`, and no longer those of an earlier run. All else in it is left alone. New parts are built
 * aside and then renamed into place, so a failure changes nothing, and the next run completes one that was killed.
 */
export async function updateFolder<Part extends FolderPart>(
  out: string,
  update: FolderUpdate<Part>,
): Promise<FolderResult> {
  assertSeparate(update.parts);
  const startedAt = Date.now() - TICK_MS;
  let found = survey(out, readState(out), update);
  if (update.check) {
    if (!isCurrent(found)) throw staleError(out, found);
    return { changed: false, firstRun: false };
  }
  if (isCurrent(found) && !existsSync(join(out, WORK_FOLDER))) {
    const verifiedAt = Math.max(startedAt, found.verifiedAt);
    noteVerified(update.cacheDir, { out, identity: found.state.identity!, verifiedAt });
    return { changed: false, firstRun: false };
  }
  const onWait = (): void => update.log?.info(`Waiting for another run that is writing to ${out}`);
  const work = await acquireWorkFolder(out, { signal: update.signal, onWait });
  let finishedAt: number;
  try {
    const state = readState(out);
    if (state.identity !== found.state.identity) found = survey(out, state, update);
    if (isCurrent(found)) return { changed: false, firstRun: false };
    finishedAt = await write(out, work.path, found, update);
    const identity = fileIdentity(statSync(join(out, STATE_FILE)));
    // What was kept may have been edited while the rest was built.
    const isWhole = wasLeftAlone(out, found.kept, Math.max(startedAt, found.verifiedAt));
    noteVerified(update.cacheDir, { out, identity, verifiedAt: isWhole ? finishedAt : 0 });
  } finally {
    work.release();
  }
  // An edit that follows at once must get a later time than the one noted.
  const rest = finishedAt + TICK_MS - Date.now();
  if (rest > 0) await sleep(rest);
  return { changed: true, firstRun: found.state.records.every(({ stopped }) => stopped) };
}

function assertSeparate(parts: readonly FolderPart[]): void {
  const refuse = (path: string, reason: string): never => {
    throw new DenofetchError("OUTPUT_PATH", `Cannot write ${JSON.stringify(path)}: ${reason}.`, {
      hint: "Leave its package out with --exclude, or correct the plugin that lays it out.",
    });
  };
  const paths = new Set<string>();
  for (const { path } of parts) {
    if (!isContainedPath(path)) refuse(path, "it would leave the output folder");
    if ([STATE_FILE, WORK_FOLDER].includes(path.split("/", 1)[0]!.toLowerCase())) refuse(path, "that name is reserved");
    if (paths.has(path)) refuse(path, "two things are to go there");
    paths.add(path);
  }
  for (const path of paths) {
    for (let folder = parentOf(path); folder !== ""; folder = parentOf(folder)) {
      if (paths.has(folder)) refuse(path, `${JSON.stringify(folder)} is a file or a link`);
    }
  }
}

function survey<Part extends FolderPart>(out: string, state: State, update: FolderUpdate<Part>): Survey<Part> {
  const { cacheDir, check, parts } = update;
  const verifiedAt = cacheDir && !check && state.identity ? readVerifiedAt(cacheDir, out, state.identity) : 0;
  const disk = new Disk(out, verifiedAt);
  const keys = new Map(parts.map(({ path, key }) => [path, key]));
  const kept = new Map<string, PartRecord>();
  for (const record of update.rebuild && !check ? [] : state.records) {
    if (record.stopped || record.key !== keys.get(record.path) || record.entries.length === 0) continue;
    if (record.entries.every((entry) => disk.holds(entryPath(record, entry), entry))) kept.set(record.path, record);
  }
  const leaving = state.records.filter((record) => kept.get(record.path) !== record);
  return { state, verifiedAt, kept: [...kept.values()], leaving, toBuild: parts.filter(({ path }) => !kept.has(path)) };
}

function wasLeftAlone(out: string, records: readonly PartRecord[], since: number): boolean {
  const disk = new Disk(out);
  return records.every((record) =>
    record.entries.every((entry) => isOlderThan(disk.stat(entryPath(record, entry))?.ctimeMs ?? Infinity, since)),
  );
}

function isCurrent({ state, leaving, toBuild }: Survey<FolderPart>): boolean {
  return state.identity !== undefined && !state.damaged && leaving.length === 0 && toBuild.length === 0;
}

/** Gives the time at which all was in place. */
async function write<Part extends FolderPart>(
  out: string,
  work: string,
  { state, verifiedAt, kept, leaving: outdated, toBuild }: Survey<Part>,
  update: FolderUpdate<Part>,
): Promise<number> {
  const [staging, trash] = [join(work, "new"), join(work, "old")];
  for (const folder of [staging, trash]) mkdirSync(folder, 0o755);
  const outside = update.outside?.names ?? [];
  const formatted: FormattedEntries = new Map();
  const saveState = (records: PartRecord[]): void => {
    const temporary = join(work, "state");
    writeState(temporary, records, outside, formatted);
    chmodSync(temporary, 0o644);
    renameSync(temporary, join(out, STATE_FILE));
  };
  const built = await update.build(toBuild, staging);
  update.signal?.throwIfAborted();

  const arriving = toBuild.map(({ path, key }, index): PartRecord => ({ path, key, entries: built[index]! }));
  const keptPaths = new Set(kept.map(({ path }) => path));
  const leaving = outdated.filter(({ path }) => !keptPaths.has(path));
  const disk = new Disk(out, verifiedAt);
  const situation: Situation = { disk, staging, arriving, leaving, adopt: state.damaged, accepts: update.accepts };
  const changes = planChanges(situation);
  for (const name of state.outside) if (!outside.includes(name)) update.outside?.undo(name);
  saveState([...kept, ...leaving, ...arriving.map((record) => ({ ...record, stopped: "moving" as const }))]);
  applyChanges(situation, changes, trash);
  for (const path of changes.abandoned) {
    update.log?.warn(
      `${join(out, path)} is no longer needed, but holds files that denofetch did not write. ` +
        "Delete it, or Deno may take it for a whole package.",
    );
  }

  const unfinished = arriving.filter((_, index) => toBuild[index]!.needsFinish);
  if (unfinished.length > 0) {
    for (const record of unfinished) markStrangers(new Disk(out), record);
    formatted.clear();
    const mark = (record: PartRecord): PartRecord =>
      unfinished.includes(record) ? { ...record, stopped: "finishing" } : record;
    saveState([...kept, ...arriving.map(mark)]);
    try {
      await update.finish?.(toBuild.filter(({ needsFinish }) => needsFinish));
    } catch (error) {
      // A half-built package must not be loaded. The state still lists it, in case something of it stays.
      const failed: Situation = {
        disk: new Disk(out),
        staging,
        arriving: [],
        leaving: unfinished.map(mark),
        adopt: false,
      };
      applyChanges(failed, planChanges(failed), mkdtempSync(join(work, "failed")));
      throw error;
    }
    for (const record of unfinished) recordAgain(new Disk(out), record);
  }
  const finishedAt = Date.now() + 1;
  saveState([...kept, ...arriving]);
  return finishedAt;
}

/** Notes what others have put into a part, so that it is not taken for the result of finishing it. */
function markStrangers(disk: Disk, record: PartRecord): void {
  const known = new Set(record.entries.map((entry) => entryPath(record, entry)));
  for (const path of disk.walk(record.path)) {
    if (!known.has(path)) record.entries.push([path.slice(record.path.length + 1), "file", -1, "", "found"]);
  }
}

function recordAgain(disk: Disk, record: PartRecord): void {
  const found = new Map(record.entries.filter((entry) => entry[4]).map((entry) => [entry[0], entry]));
  record.entries = disk.walk(record.path).flatMap((path) => {
    const entry = disk.describe(path, path.slice(record.path.length + 1));
    const before = entry && found.get(entry[0]);
    if (before) entry[4] = "found";
    return entry && before?.[2] !== -1 ? [entry] : [];
  });
}

function staleError(out: string, { state, leaving, toBuild }: Survey<FolderPart>): DenofetchError {
  const disk = new Disk(out);
  const records = new Map(leaving.map((record) => [record.path, record]));
  const faults = toBuild.flatMap(({ path, key }) => {
    const record = records.get(path);
    records.delete(path);
    if (!disk.stat(path)) return `${path} is missing`;
    if (!record) return `${path} is not in ${STATE_FILE}`;
    if (record.stopped) return `${path} was not finished`;
    if (record.key !== key) return `${path} is out of date`;
    return record.entries.flatMap((entry) => {
      const file = entryPath(record, entry);
      return disk.holds(file, entry) ? [] : `${file} ${disk.stat(file) ? "was changed" : "is missing"}`;
    });
  });
  faults.push(...[...records.keys()].map((path) => `${path} is no longer needed`));
  if (state.damaged || !state.identity) faults.unshift(`${STATE_FILE} is ${state.damaged ? "damaged" : "missing"}`);
  const message = existsSync(out) ? `${out} is stale or damaged:${listLines(faults)}` : `${out} does not exist.`;
  return new DenofetchError("OUTPUT_STALE", message, { hint: "Run the same command without --check." });
}

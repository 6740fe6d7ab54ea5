import { accessSync, constants, existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { DenofetchError } from "@denofetch/core";
import { isContainedPath } from "@denofetch/core/toolkit";
import { Disk, isOlderThan } from "./disk.ts";
import { entryPath, parentOf } from "./entry.ts";
import { hide, hidingFor, isHidingDue } from "./hidden-folders.ts";
import { fileIdentity, type PartRecord, readState, STATE_FILE, WORK_FOLDER } from "./state.ts";
import { isCurrent, staleError, survey } from "./survey.ts";
import type { FolderPart, FolderResult, FolderUpdate } from "./update.ts";
import { noteVerified } from "./verified.ts";
import { acquireWorkFolder } from "./work-folder.ts";
import { writeParts } from "./write.ts";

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
  const hiding = hidingFor(found.kept, update.hiding);
  const mustHide = hiding !== undefined && isHidingDue(out, hiding) && isWritable(out);
  if (isCurrent(found) && !mustHide && !existsSync(join(out, WORK_FOLDER))) {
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
    if (isCurrent(found)) return { changed: mustHide && hide(out, work.path, hiding), firstRun: false };
    finishedAt = await writeParts(out, work.path, found, update);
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

function wasLeftAlone(out: string, records: readonly PartRecord[], since: number): boolean {
  const disk = new Disk(out);
  return records.every((record) =>
    record.entries.every((entry) => isOlderThan(disk.stat(entryPath(record, entry))?.ctimeMs ?? Infinity, since)),
  );
}

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

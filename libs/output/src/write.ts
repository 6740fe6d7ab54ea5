import { chmodSync, mkdirSync, mkdtempSync, renameSync } from "node:fs";
import { join } from "node:path";
import { applyChanges, planChanges, type Replacement } from "./changes.ts";
import { Disk } from "./disk.ts";
import { entryPath, fromStored } from "./entry.ts";
import { hide, hidingFor, repairHiddenFolders } from "./hidden-folders.ts";
import { type FormattedEntries, type PartRecord, STATE_FILE, writeState } from "./state.ts";
import type { Survey } from "./survey.ts";
import type { FolderPart, FolderUpdate } from "./update.ts";

/** The size in the entry of a foreign file that was never read, since we only need to know that it is not ours. */
const NOT_READ = -1;

/**
 * Builds the missing parts in `work`, and swaps them for the outdated ones. The state is saved before each step, so
 * the next run knows what a killed one may have done. Gives the time at which all was in place.
 */
export async function writeParts<Part extends FolderPart>(
  out: string,
  work: string,
  { state, verifiedAt, kept, leaving: outdated, toBuild }: Survey<Part>,
  update: FolderUpdate<Part>,
): Promise<number> {
  const { accepts, isDisposable } = update;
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

  const arriving = toBuild.map(({ path, key }, index) => ({ path, key, entries: built[index]!.map(fromStored) }));
  const keptPaths = new Set(kept.map(({ path }) => path));
  const leaving = outdated.filter(({ path }) => !keptPaths.has(path));
  if (update.hiding) repairHiddenFolders(out, work, update.hiding);
  const disk = new Disk(out, verifiedAt);
  const replacement: Replacement = { disk, staging, arriving, leaving, adopt: state.damaged, accepts, isDisposable };
  const changes = planChanges(replacement);
  for (const name of state.outside) if (!outside.includes(name)) update.outside?.undo(name);
  saveState([...kept, ...leaving, ...arriving.map((record) => ({ ...record, stopped: "moving" as const }))]);
  applyChanges(replacement, changes, trash);
  const hiding = hidingFor([...kept, ...arriving], update.hiding);
  if (hiding) hide(out, work, hiding);
  for (const path of changes.abandoned) {
    update.log?.warn(
      `${join(out, path)} is no longer needed, but holds files that denofetch did not write. ` +
        "Delete it, or Deno may take it for a whole package.",
    );
  }

  const unfinished: PartRecord[] = arriving.filter((_, index) => toBuild[index]!.needsFinish);
  if (unfinished.length > 0) {
    for (const record of unfinished) recordForeignFiles(new Disk(out), record);
    formatted.clear();
    const mark = (record: PartRecord): PartRecord =>
      unfinished.includes(record) ? { ...record, stopped: "finishing" } : record;
    saveState([...kept, ...arriving.map(mark)]);
    try {
      await update.finish?.(toBuild.filter(({ needsFinish }) => needsFinish));
    } catch (error) {
      // A half-built package must not be loaded. The state still lists it, in case something of it stays.
      const removal = { disk: new Disk(out), staging, arriving: [], leaving: unfinished.map(mark), adopt: false };
      applyChanges(removal, planChanges(removal), mkdtempSync(join(work, "failed")));
      throw error;
    }
    for (const record of unfinished) recordFinishedPart(new Disk(out), record);
  }
  const finishedAt = Date.now() + 1;
  saveState([...kept, ...arriving]);
  return finishedAt;
}

/** Notes what others have put into a part, so that it is not taken for the result of finishing it. */
function recordForeignFiles(disk: Disk, record: PartRecord): void {
  const known = new Set(record.entries.map((entry) => entryPath(record, entry)));
  for (const path of disk.walk(record.path).filter((path) => !known.has(path))) {
    const name = path.slice(record.path.length + 1);
    record.entries.push({ path: name, kind: "file", size: NOT_READ, digest: "", isForeign: true });
  }
}

/** Records what the part holds now, less the files that `recordForeignFiles` found. */
function recordFinishedPart(disk: Disk, record: PartRecord): void {
  const foreign = new Map(record.entries.filter(({ isForeign }) => isForeign).map((entry) => [entry.path, entry]));
  record.entries = disk.walk(record.path).flatMap((path) => {
    const name = path.slice(record.path.length + 1);
    if (foreign.get(name)?.size === NOT_READ) return [];
    const entry = disk.describe(path, name);
    return entry ? { ...entry, isForeign: foreign.has(name) } : [];
  });
}

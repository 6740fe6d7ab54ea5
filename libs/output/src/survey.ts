import { existsSync } from "node:fs";
import { DenofetchError } from "@denofetch/core";
import { listLines } from "./changes.ts";
import { Disk } from "./disk.ts";
import { entryPath } from "./entry.ts";
import { type PartRecord, type State, STATE_FILE } from "./state.ts";
import type { FolderPart, FolderUpdate } from "./update.ts";
import { readVerifiedAt } from "./verified.ts";

/** How an output compares with the parts that it is to hold. */
export interface Survey<Part> {
  state: State;
  /** When the output was last known to be whole, or 0. */
  verifiedAt: number;
  kept: PartRecord[];
  leaving: PartRecord[];
  toBuild: Part[];
}

export function survey<Part extends FolderPart>(out: string, state: State, update: FolderUpdate<Part>): Survey<Part> {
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

export function isCurrent({ state, leaving, toBuild }: Survey<FolderPart>): boolean {
  return state.identity !== undefined && !state.damaged && leaving.length === 0 && toBuild.length === 0;
}

/** What `--check` says of an output that is not current. */
export function staleError(out: string, { state, leaving, toBuild }: Survey<FolderPart>): DenofetchError {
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

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { sha256Hex } from "@denofetch/core/toolkit";
import { Disk } from "./disk.ts";
import { findHiddenFolders, GIT_IGNORE, HIDING_PLACE } from "./hidden-folders.ts";
import { type PartRecord, readState } from "./state.ts";

/** When an output was last known to be whole. That is true of one machine alone, so it is noted in the cache. */
export interface Verified {
  out: string;
  /** Of its state file. */
  identity: string;
  verifiedAt: number;
}

/** The output's records, and when they were last found true. Gives nothing if no run has noted that. */
export function readVerified(cacheDir: string, out: string): { verified: Verified; records: PartRecord[] } | undefined {
  const { identity, records } = readState(out);
  const verifiedAt = identity && readVerifiedAt(cacheDir, out, identity);
  if (!verifiedAt) return undefined;
  return { verified: { out, identity, verifiedAt }, records: [...records, ...hidingRecords(out)] };
}

/** The links and files that hide an output are in no record, yet the next run must notice if one is gone. */
function hidingRecords(out: string): PartRecord[] {
  const disk = new Disk(out);
  const links = [...findHiddenFolders(out)];
  return [...links, ...(links.length > 0 ? [HIDING_PLACE] : []), GIT_IGNORE].flatMap((path) => {
    const entry = disk.describe(path, "");
    return entry ? { path, key: "", entries: [entry] } : [];
  });
}

function noteFile(cacheDir: string, out: string): string {
  return join(cacheDir, "v1", "outputs", sha256Hex(out));
}

/** 0 if it is not known, or if it was noted of another state file than the one with `identity`. */
export function readVerifiedAt(cacheDir: string, out: string, identity: string): number {
  try {
    const [checksum, json = ""] = readFileSync(noteFile(cacheDir, out), "utf8").split("\n");
    if (checksum !== sha256Hex(json)) return 0;
    const note = JSON.parse(json) as Verified;
    return note.identity === identity && note.verifiedAt <= Date.now() ? note.verifiedAt : 0;
  } catch {
    return 0;
  }
}

export function noteVerified(cacheDir: string | undefined, verified: Verified): void {
  if (cacheDir === undefined) return;
  const [file, json] = [noteFile(cacheDir, verified.out), JSON.stringify(verified)];
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `${sha256Hex(json)}\n${json}`);
  } catch {
    // Without the note, the next run only reads more.
  }
}

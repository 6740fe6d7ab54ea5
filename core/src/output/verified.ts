import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { sha256Hex } from "../util/integrity.ts";

// When an output was last known to be whole. That is true of one machine alone, so it is noted in the cache.

function noteFile(cacheDir: string, out: string): string {
  return join(cacheDir, "outputs-v1", sha256Hex(out));
}

/** 0 if it is not known, or if the output's state file is no longer the one with `identity`. */
export function readVerifiedAt(cacheDir: string, out: string, identity: string): number {
  try {
    const note = JSON.parse(readFileSync(noteFile(cacheDir, out), "utf8")) as { identity: string; time: number };
    return note.identity === identity && note.time <= Date.now() ? note.time : 0;
  } catch {
    return 0;
  }
}

export function writeVerifiedAt(cacheDir: string, out: string, identity: string, time: number): void {
  const file = noteFile(cacheDir, out);
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, JSON.stringify({ identity, time }));
  } catch {
    // Without the note, the next run only reads more.
  }
}

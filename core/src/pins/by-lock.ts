import type { LockPins, PinsFile } from "./file.ts";

const DEFAULT_LOCK = "deno.lock";

/** Which part of a pins file belongs to a run's lock. */
export interface LockShare {
  saved: LockPins;
  /** The whole file, with `next` as this lock's pins. */
  replace(next: LockPins): PinsFile;
}

export function noPins(): LockPins {
  return { pins: new Map(), derived: new Map() };
}

/** `lockExists` tells whether the folder has a lock of some name. */
export function shareOf(file: PinsFile, name = DEFAULT_LOCK, lockExists: (name: string) => boolean): LockShare {
  const first = file.lock ?? DEFAULT_LOCK;
  // A lock that was renamed takes its pins along.
  if (name === first || (!file.locks.has(name) && !lockExists(first))) {
    return { saved: file, replace: (next) => ({ ...file, ...next, lock: name === DEFAULT_LOCK ? undefined : name }) };
  }
  return {
    // A file that names no lock may have been written for this one, by a release that kept one lock's pins alone.
    saved: file.locks.get(name) ?? (file.lock === undefined ? file : noPins()),
    replace: (next) => ({ ...file, locks: new Map(file.locks).set(name, next) }),
  };
}

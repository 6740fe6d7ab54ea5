import { statSync } from "node:fs";
import { DenofetchError } from "../errors.ts";
import type { FileReader } from "../util/file-reader.ts";
import { sha256Hex } from "../util/integrity.ts";
import { readTextFile } from "../util/text-file.ts";

export interface LockSource {
  path: string;
  text: string;
}

export function readLockSource(path: string, maxBytes: number, files: FileReader): LockSource {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && stats.size > maxBytes) {
    const message = `${path} has ${stats.size} bytes, over the limit of ${maxBytes} for a lock.`;
    const hint = "If it really is a lock, raise limits.lockBytes in the config.";
    throw new DenofetchError("LIMIT_EXCEEDED", message, { hint });
  }
  const text = stats?.isFile() ? readTextFile(path, files) : undefined;
  if (text !== undefined) return { path, text };
  throw new DenofetchError("LOCK_NOT_FOUND", `There is no lock file at ${path}.`, {
    hint: "Run `deno install` to make one, or name it with --lock.",
  });
}

/** Equals `LC_ALL=C tr -cd '!-~' | sha256sum`, so that a builder can tell a stale lock with no JSON parser. */
export function lockDigest(text: string): string {
  return sha256Hex(text.replace(/[^!-~]+/g, ""));
}

import { existsSync } from "node:fs";
import { lstat, readdir, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { CACHE_FORMAT } from "./cache.ts";

/** A younger temporary file may belong to a run that is still going. */
const ABANDONED_AFTER_MS = 60 * 60 * 1000;

/** Removes the cache's files that were not used for `olderThanMs`; by default all. Other files in `cacheDir` stay. */
export async function pruneCache(
  cacheDir: string,
  { olderThanMs }: { olderThanMs?: number } = {},
): Promise<{ files: number; bytes: number }> {
  const root = join(cacheDir, CACHE_FORMAT);
  const removed = { files: 0, bytes: 0 };
  for (const entry of existsSync(root) ? await readdir(root, { recursive: true, withFileTypes: true }) : []) {
    const path = join(entry.parentPath, entry.name);
    const stats = entry.isFile() && (await lstat(path).catch(() => undefined));
    if (!stats) continue;
    const keptFor = basename(entry.parentPath) === "tmp" ? ABANDONED_AFTER_MS : (olderThanMs ?? -Infinity);
    if (Date.now() - Math.max(stats.atimeMs, stats.mtimeMs) < keptFor) continue;
    await rm(path, { force: true });
    removed.files++;
    removed.bytes += stats.size;
  }
  return removed;
}

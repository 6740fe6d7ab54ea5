import type { Artifact, Platform, Step } from "@denofetch/core";
import { sha256Hex, sortedRecord, unitePlatforms } from "@denofetch/core/toolkit";
import { javaUrl } from "../quote.ts";

/** A repository of downloads. */
export type Batch = {
  /** Absent where every platform needs it. */
  platforms?: Platform[];
  /** From a file's name to its URL and integrity. */
  files: Record<string, [string, string]>;
};

export interface Batches {
  byName: Record<string, Batch>;
  /** From a URL to `BATCH/FILE`. */
  locations: Map<string, string>;
}

/** Gives each download a repository: that of the first group which needs it, or one of its own platforms. */
export function batchDownloads(
  artifacts: ReadonlyMap<string, Artifact>,
  stepsByGroup: Iterable<readonly [string, readonly Step[]]>,
): Batches {
  const uses = new Map<string, { group: string; platforms: (Platform[] | undefined)[] }>();
  for (const [group, steps] of stepsByGroup) {
    for (const step of steps) {
      if (!("url" in step)) continue;
      const use = uses.get(step.url) ?? { group, platforms: [] };
      use.platforms.push(step.platforms);
      uses.set(step.url, use);
    }
  }
  const batches = new Map<string, Batch>();
  const locations = new Map<string, string>();
  for (const [url, use] of Object.entries(sortedRecord(uses))) {
    const platforms = unitePlatforms(use.platforms);
    const name = use.group + suffixOf(platforms);
    const batch = batches.get(name) ?? { platforms, files: {} };
    const file = sha256Hex(url).slice(0, 24);
    batch.files[file] = [javaUrl(url), artifacts.get(url)!.integrity];
    batches.set(name, batch);
    locations.set(url, `${name}/${file}`);
  }
  return { byName: sortedRecord(batches), locations };
}

function suffixOf(platforms: Platform[] | undefined): string {
  if (!platforms) return "";
  return `_${platforms.length === 1 ? platforms[0]!.replace("-", "_") : sha256Hex(platforms.join()).slice(0, 8)}`;
}

import type { Plan, Platform, Step } from "@denofetch/core";
import { artifactsByUrl, sha256Hex, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";
import { javaUrl } from "./quote.ts";

/**
 * Each batch is a repository. Bazel spends time on every repository, and fetches one whole when any of it changes,
 * so a fixed number of them, filled by hash, keeps both a cold build and a small change cheap.
 */
const SHARED_BATCHES = 32;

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

type DownloadStep = Extract<Step, { url: string }>;

/** Shares the downloads that `steps` need out among repositories. */
export function batchDownloads(plan: Plan, steps: readonly Step[]): Batches {
  const stepsByUrl = new Map<string, DownloadStep[]>();
  for (const step of steps) {
    if ("url" in step) stepsByUrl.set(step.url, [...(stepsByUrl.get(step.url) ?? []), step]);
  }
  const artifacts = artifactsByUrl(plan);
  const batches = new Map<string, Batch>();
  const locations = new Map<string, string>();
  for (const url of sortedUnique(stepsByUrl.keys())) {
    const users = stepsByUrl.get(url)!;
    const platforms = users.every((step) => step.platforms)
      ? sortedUnique(users.flatMap((step) => step.platforms!))
      : undefined;
    const name = batchName(users[0]!.package ?? url, platforms);
    const batch = batches.get(name) ?? { platforms, files: {} };
    const file = fileName(users[0]!, batch);
    batch.files[file] = [javaUrl(url), artifacts.get(url)!.integrity];
    batches.set(name, batch);
    locations.set(url, `${name}/${file}`);
  }
  return { byName: sortedRecord(batches), locations };
}

function batchName(owner: string, platforms: Platform[] | undefined): string {
  if (platforms?.length === 1) return platforms[0]!.replace("-", "_");
  if (platforms) return `some_${sha256Hex(platforms.join()).slice(0, 8)}`;
  return `all_${String(parseInt(sha256Hex(owner).slice(0, 8), 16) % SHARED_BATCHES).padStart(2, "0")}`;
}

/** Most placed files are named by a hash. Downloaded under that name, many can be copied by one process. */
function fileName(step: DownloadStep, batch: Batch): string {
  const final = step.path.slice(step.path.lastIndexOf("/") + 1);
  return /^[0-9a-f]{64}$/.test(final) && !(final in batch.files) ? final : `url-${sha256Hex(step.url).slice(0, 24)}`;
}

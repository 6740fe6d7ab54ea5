import { mkdirSync, statSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import type { Artifact, PluginContext } from "@denofetch/core";
import { settleAll } from "@denofetch/core/toolkit";
import type { FolderEntry } from "@denofetch/output";
import type { Job } from "./job.ts";
import { FolderMaker } from "./part-writer.ts";
import type { TreePart } from "./parts.ts";
import { type JobPool, workersFor } from "./pool.ts";

/** How many parts are started before the threads and the network get a turn. */
const SLICE = 40;

/** Builds each part below `staging` as soon as its downloads are there. */
export async function buildParts(
  parts: readonly TreePart[],
  staging: string,
  pool: JobPool,
  { downloads, settings: { limits, network } }: PluginContext,
): Promise<FolderEntry[][]> {
  const archives = parts.filter(isArchive).length;
  pool.growTo(workersFor(archives, parts.length - archives));
  const needsChmod = dropsModeBits(staging);
  const folders = new FolderMaker(staging, needsChmod);
  // Folders come before any link, so that no spelling of a name can lead through one.
  if (parts.some(({ steps }) => steps.some(({ kind }) => kind === "link"))) {
    for (const { path } of parts) folders.makeParentOf(path);
  }
  // Requests beyond these would only wait, and hold memory.
  const mostFetching = Math.max(network.streams ?? 0, network.concurrency) + 2 * network.concurrency;
  let fetching = 0;
  let onFetched: (() => void) | undefined;
  const build = async (part: TreePart): Promise<FolderEntry[]> => {
    const { path, steps, artifacts } = part;
    // With a prototype, V8 would make a hidden class for each URL.
    const sources = Object.create(null) as Job["sources"];
    const fetch = async (artifact: Artifact): Promise<string> =>
      (sources[artifact.url] = await downloads.file(artifact));
    fetching++;
    const [first] = await settleAll(artifacts.map(fetch)).finally(() => {
      fetching--;
      onFetched?.();
    });
    folders.makeParentOf(path);
    return pool.run({ staging, path, steps, sources, needsChmod, limits }, isArchive(part) ? statSync(first!).size : 0);
  };

  const built: Promise<FolderEntry[]>[] = [];
  for (const part of parts) {
    while (fetching >= mostFetching) await new Promise<void>((resolve) => (onFetched = resolve));
    const entries = build(part);
    // It is reported below, with all the others.
    entries.catch(() => {});
    if (built.push(entries) % SLICE === 0) await setImmediate();
  }
  return settleAll(built);
}

function isArchive(part: TreePart): boolean {
  return part.steps.some(({ kind }) => kind === "extract");
}

/** Whether a umask or an access list changes the modes that we ask for. If not, a system call a file is saved. */
function dropsModeBits(staging: string): boolean {
  const probe = `${staging}/.denofetch-tmp`;
  mkdirSync(probe, 0o755);
  return (statSync(probe).mode & 0o7777) !== 0o755;
}

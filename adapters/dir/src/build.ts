import { mkdirSync, statSync } from "node:fs";
import type { PluginContext } from "@denofetch/core";
import { type FolderEntry, settleAll } from "@denofetch/core/toolkit";
import type { Job } from "./job.ts";
import { FolderMaker } from "./part-writer.ts";
import type { TreePart } from "./parts.ts";
import { JobPool } from "./pool.ts";

/** Builds each part below `staging` as soon as its downloads are there. */
export async function buildParts(
  parts: readonly TreePart[],
  staging: string,
  { downloads, settings, signal }: PluginContext,
): Promise<FolderEntry[][]> {
  const needsChmod = dropsModeBits(staging);
  // These come before any link, so that no spelling of a name can lead through one.
  const folders = new FolderMaker(staging, needsChmod);
  for (const { path } of parts) folders.makeParentOf(path);

  const pool = new JobPool(parts.filter(isArchive).length, signal);
  try {
    return await settleAll(
      parts.map(async (part) => {
        const files = await settleAll(part.artifacts.map((artifact) => downloads.file(artifact)));
        const sources = Object.fromEntries(part.artifacts.map(({ url }, index) => [url, files[index]!]));
        const job: Job = { staging, path: part.path, steps: part.steps, sources, needsChmod, limits: settings.limits };
        return isArchive(part) ? pool.run(job, statSync(files[0]!).size) : pool.runHere(job);
      }),
    );
  } finally {
    await pool.close();
  }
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

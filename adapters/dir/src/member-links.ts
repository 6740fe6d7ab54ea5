import { rmSync, symlinkSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import {
  DenofetchError,
  type EmitContext,
  type FileReader,
  type Plan,
  type PluginContext,
  type Settings,
} from "@denofetch/core";
import { diskReader, errorCode } from "@denofetch/core/toolkit";
import type { FolderPart, FolderUpdate } from "@denofetch/output";
import { realPath } from "./parts.ts";

// A workspace member or a local package gets a `node_modules` of its own where the root's does not serve it. That is
// a link into the tree, and such a link is all that counts as ours outside the output.

function inspect(folder: string, out: string, { workspaceDir }: Settings, files: FileReader = diskReader) {
  const dir = resolve(workspaceDir, folder);
  const link = join(files.realPath(dir) ?? dir, "node_modules");
  const written = files.readLink(link);
  const target = written && resolve(dirname(link), written);
  return {
    link,
    target,
    exists: (target ?? files.kindOf(link)) !== undefined,
    isOurs: target?.startsWith(realPath(out) + sep) ?? false,
  };
}

/** The folders that are to have a link, and how to take back one that no longer is. */
export function memberLinks(plan: Plan, out: string, settings: Settings): FolderUpdate<FolderPart>["outside"] {
  return {
    names: plan.importers.filter(({ nodeModules }) => nodeModules).map(({ path }) => path),
    undo(folder) {
      const { link, isOurs } = inspect(folder, out, settings);
      if (isOurs) rmSync(link);
    },
  };
}

/** Says whether any link changed. */
export function syncMemberLinks(
  plan: Plan,
  { out, check }: EmitContext,
  { settings, files, log }: PluginContext,
): boolean {
  let changed = false;
  for (const { path, nodeModules } of plan.importers) {
    if (!nodeModules || !files.kindOf(resolve(settings.workspaceDir, path))) continue;
    const { link, target, exists, isOurs } = inspect(path, out, settings, files);
    const wanted = join(realPath(out), nodeModules);
    if (target === wanted) continue;
    if (exists && !isOurs) {
      log.warn(`${link} is not from denofetch, so it stays. Delete it to get the locked versions there.`);
      continue;
    }
    if (check) {
      const fault = exists ? "is out of date" : "is missing";
      throw new DenofetchError("OUTPUT_STALE", `${link} ${fault}.`, { hint: "Run the same command without --check." });
    }
    rmSync(link, { force: true });
    try {
      symlinkSync(relative(dirname(link), wanted), link, "dir");
    } catch (error) {
      // Another run on this output may have been quicker.
      if (errorCode(error) !== "EEXIST") throw error;
    }
    changed = true;
  }
  return changed;
}

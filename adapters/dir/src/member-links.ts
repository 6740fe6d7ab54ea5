import { existsSync, lstatSync, readlinkSync, symlinkSync, unlinkSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { DenofetchError, type EmitContext, type Plan, type PluginContext } from "@denofetch/core";
import { realPath } from "./parts.ts";

/**
 * Gives a workspace member or a local package its own `node_modules`, where the root's does not serve it. That is a
 * link into the tree, and such a link is all that counts as ours outside the output. Says whether any changed.
 */
export function syncMemberLinks(plan: Plan, { out, check }: EmitContext, { settings, log }: PluginContext): boolean {
  const tree = realPath(out);
  let changed = false;
  for (const importer of plan.importers) {
    const folder = resolve(settings.projectDir, importer.path);
    if (importer.path === "." || !existsSync(folder)) continue;
    const link = join(realPath(folder), "node_modules");
    const wanted = importer.nodeModules && join(tree, importer.nodeModules);
    const stats = lstatSync(link, { throwIfNoEntry: false });
    const actual = stats?.isSymbolicLink() ? resolve(dirname(link), readlinkSync(link)) : undefined;
    if (stats && !actual?.startsWith(tree + sep)) {
      if (wanted) log.warn(`${link} is not from denofetch, so it stays. Delete it to get the locked versions there.`);
      continue;
    }
    if (actual === wanted) continue;
    if (check) {
      const fault = stats ? "is out of date" : "is missing";
      throw new DenofetchError("OUTPUT_STALE", `${link} ${fault}.`, { hint: "Run the same command without --check." });
    }
    try {
      if (stats) unlinkSync(link);
      if (wanted) symlinkSync(relative(dirname(link), wanted), link, "dir");
    } catch (error) {
      // Another run on this output may have been quicker.
      if (!["EEXIST", "ENOENT"].includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
    }
    changed = true;
  }
  return changed;
}

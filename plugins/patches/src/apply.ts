import { DenofetchError, type Layout, type Package, type PluginContext } from "@denofetch/core";
import { compareText, settleAll } from "@denofetch/core/toolkit";
import type { Patch } from "./diff.ts";
import { keyNames, readPatches } from "./keys.ts";
import { type ModulePatch, patchModules } from "./modules.ts";
import { patchTarball } from "./tarballs.ts";

export async function applyPatches(layout: Layout, context: PluginContext): Promise<void> {
  const { settings } = context;
  const extracted = new Set(layout.steps.flatMap((step) => (step.kind === "extract" ? step.package : [])));
  const byTarball = new Map<Package, Patch[]>();
  const modulePatches: ModulePatch[] = [];

  for (const [key, patch] of readPatches(context)) {
    const packages = [...layout.packages.values()]
      .filter(({ id }) => keyNames(key, id))
      .sort((a, b) => compareText(a.id, b.id));
    // A package that --exclude or --entry left out is still in the lock.
    if (packages.length === 0 && settings.lockFile && !layout.lock.entries.some(({ id }) => keyNames(key, id))) {
      const unused = `${patch.name} is for ${key}, but there is no such package.`;
      if (settings.exclude.length > 0) context.log.warn(unused);
      else
        throw new DenofetchError("PATCH_UNUSED", unused, {
          hint: "Correct or remove that key of `patches`. `denofetch list` shows the ids.",
        });
    }
    for (const pkg of packages) {
      if (pkg.node?.local !== undefined) {
        throw new DenofetchError(
          "PATCH_REFUSED",
          `${patch.name} is for ${pkg.id}, which is linked from ${pkg.node.local}.`,
          {
            hint: "Edit the files in that folder, and remove the patch from the config.",
          },
        );
      }
      if (extracted.has(pkg.id)) byTarball.set(pkg, [...(byTarball.get(pkg) ?? []), patch]);
    }
    const modules = packages.filter(({ id }) => !extracted.has(id));
    // A remote library is many packages of one file each.
    if (key.endsWith("/") && modules.length > 0) modulePatches.push({ patch, id: key, packages: modules });
    else modulePatches.push(...modules.map((pkg) => ({ patch, id: pkg.id, packages: [pkg] })));
  }
  await settleAll([
    patchModules(layout, context, modulePatches),
    ...[...byTarball].map(([pkg, patches]) => patchTarball(layout, context, pkg, patches)),
  ]);
}

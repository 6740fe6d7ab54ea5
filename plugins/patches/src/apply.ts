import { relative, sep } from "node:path";
import { DenofetchError, type Layout, type Package, type PluginContext } from "@denofetch/core";
import { compareText, parsePackageSpecifier, readTextFile, settleAll } from "@denofetch/core/toolkit";
import satisfies from "semver/functions/satisfies.js";
import { parseDiff, type Patch } from "./diff.ts";
import { type ModulePatch, patchModules } from "./modules.ts";
import { patchTarball } from "./tarballs.ts";

export async function applyPatches(layout: Layout, context: PluginContext): Promise<void> {
  const { settings } = context;
  const extracted = new Set(layout.steps.flatMap((step) => (step.kind === "extract" ? step.package : [])));
  const byTarball = new Map<Package, Patch[]>();
  const modulePatches: ModulePatch[] = [];

  for (const [key, file] of Object.entries(settings.patches).sort(([a], [b]) => compareText(a, b))) {
    const patch = readPatch(key, file, settings.projectDir);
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

function readPatch(key: string, file: string, projectDir: string): Patch {
  const name = relative(projectDir, file).replaceAll(sep, "/");
  const text = readTextFile(file);
  if (text !== undefined) return parseDiff(text, name);
  throw new DenofetchError("PATCH_NOT_FOUND", `The patch for ${key}, ${file}, does not exist.`, {
    hint: "A path in `patches` is relative to the config file.",
  });
}

/** A key is an id, a name with or without its scheme and a range, or a URL that ends in `/`. */
function keyNames(key: string, id: string): boolean {
  if (key === id) return true;
  if (/^https?:/.test(key)) return key.endsWith("/") && id.startsWith(key);
  const [, scheme, name, version] = /^(npm|jsr):(.[^@]*)@([^_]+)/.exec(id) ?? [];
  const wanted = scheme && parsePackageSpecifier(/^(npm|jsr):/.test(key) ? key : `${scheme}:${key}`);
  if (!wanted || wanted.scheme !== scheme || wanted.name !== name || wanted.subpath) return false;
  return wanted.range === undefined || satisfies(version!, wanted.range, { includePrerelease: true });
}

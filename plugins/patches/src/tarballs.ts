import type { Layout, Package, PluginContext } from "@denofetch/core";
import { readTarballFiles } from "@denofetch/core/toolkit";
import { applyDiff, asText, exactDiff, type Files, type Patch, patchFailed, pathsNamedBy } from "./diff.ts";

/**
 * Adds a patch step for each place where the package is unpacked. The diffs are tried here first, so that a bad one
 * fails now and alike for every back end, and the steps get a form that leaves `patch` nothing to guess.
 */
export async function patchTarball(
  layout: Layout,
  { downloads, settings }: PluginContext,
  pkg: Package,
  patches: Patch[],
): Promise<void> {
  const target = { id: pkg.id, name: pkg.node?.name ?? pkg.id };
  const extracts = layout.steps.filter((step) => step.kind === "extract").filter((step) => step.package === pkg.id);
  const artifact = pkg.artifacts.find(({ url }) => extracts.some((step) => step.url === url))!;
  const steps = extracts.filter(({ url }) => url === artifact.url);
  const named = new Set(patches.flatMap((patch) => pathsNamedBy(patch, target.name)));
  const query = { label: pkg.id, limits: settings.limits, wanted: (path: string) => named.has(path) };
  const { paths, contents } = await readTarballFiles(await downloads.file(artifact), query);
  const texts = new Map([...contents].map(([path, bytes]) => [path, asText(bytes)]));
  const files: Files = { has: (path) => paths.has(path), get: (path) => texts.get(path) };

  for (const patch of patches) {
    const edits = applyDiff(patch, files, target);
    const diff = exactDiff(files, edits);
    for (const [path, text] of edits) {
      const obstacle = [...paths].find((other) => other.startsWith(`${path}/`) || path.startsWith(`${other}/`));
      if (obstacle) throw patchFailed(patch, pkg.id, `${obstacle} is in the way of ${path}.`);
      texts.set(path, text);
      if (text === undefined) paths.delete(path);
      else paths.add(path);
    }
    if (diff === "") continue;
    for (const { tree, path, platforms } of steps) {
      layout.patch(diff, path, { name: patch.name, tree, package: pkg.id, platforms });
    }
  }
}

import type { Artifact, Layout, Package, PluginContext } from "@denofetch/core";
import { readTarballFiles } from "@denofetch/npm-package";
import { applyDiff, asText, exactDiff, type Files, type Patch, patchFailed, pathsNamedBy } from "./diff.ts";

/** A package as its patches leave it. */
interface Patched {
  /** Each patch that changes anything, in a form that leaves `patch` nothing to guess. */
  diffs: { name: string; diff: string }[];
  paths: Set<string>;
  /** Of its package.json, and of the files that the patches name. */
  texts: Map<string, string | undefined>;
}

/** Applies patches in memory, so that a bad one fails now and alike for every back end. */
export async function tryPatches(
  target: { id: string; name: string },
  tarball: Artifact,
  patches: Patch[],
  { downloads, settings }: PluginContext,
): Promise<Patched> {
  const named = new Set(["package.json", ...patches.flatMap((patch) => pathsNamedBy(patch, target.name))]);
  const query = { label: target.id, limits: settings.limits, wanted: (path: string) => named.has(path) };
  const { paths, contents } = await readTarballFiles(await downloads.file(tarball), query);
  const texts = new Map([...contents].map(([path, bytes]) => [path, asText(bytes)]));
  const files: Files = { has: (path) => paths.has(path), get: (path) => texts.get(path) };

  const diffs: Patched["diffs"] = [];
  for (const patch of patches) {
    const edits = applyDiff(patch, files, target);
    const diff = exactDiff(files, edits);
    if (diff !== "") diffs.push({ name: patch.name, diff });
    for (const [path, text] of edits) {
      const obstacle = [...paths].find((other) => other.startsWith(`${path}/`) || path.startsWith(`${other}/`));
      if (obstacle) throw patchFailed(patch, target.id, `${obstacle} is in the way of ${path}.`);
      texts.set(path, text);
      if (text === undefined) paths.delete(path);
      else paths.add(path);
    }
  }
  return { diffs, paths, texts };
}

/** Adds a patch step for each place where the package is unpacked. */
export async function patchTarball(
  layout: Layout,
  context: PluginContext,
  pkg: Package,
  patches: Patch[],
): Promise<void> {
  const extracts = layout.steps.filter((step) => step.kind === "extract").filter((step) => step.package === pkg.id);
  const artifact = pkg.artifacts.find(({ url }) => extracts.some((step) => step.url === url))!;
  const { diffs } = await tryPatches({ id: pkg.id, name: pkg.node?.name ?? pkg.id }, artifact, patches, context);
  for (const { name, diff } of diffs) {
    for (const { tree, path, platforms } of extracts.filter(({ url }) => url === artifact.url)) {
      layout.patch(diff, path, { name, tree, package: pkg.id, platforms });
    }
  }
}

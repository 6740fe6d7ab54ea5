// Deno copies each package from DENO_DIR into the project's node_modules once, and never looks at it again. So a copy
// of a placeholder, or of a package with other patches, would outlive the tree that it came from.
import { cpSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { FileReader, Plan, PluginContext, Step } from "@denofetch/core";
import { diskReader, sortedUnique } from "@denofetch/core/toolkit";
import { caseSafeName, PLACEHOLDER_FILE } from "@denofetch/npm-package";

/** The paths, in the tree, of the files that patches add, change or delete. */
export async function patchedFiles(steps: readonly Step[]): Promise<string[]> {
  const patches = steps.filter((step) => step.kind === "patch");
  if (patches.length === 0) return [];
  const { pathsIn } = await import("./patch.ts");
  return sortedUnique(patches.flatMap(({ path, diff }) => pathsIn(diff).map((file) => `${path}/${file}`)));
}

/**
 * Replaces each copy in Deno's own node_modules that is a placeholder for a package of the tree, or that differs from
 * the tree in one of the files `patched`. Says whether there was any.
 */
export function renewDenoCopies(
  plan: Plan,
  steps: readonly Step[],
  { out, patched }: { out: string; patched: readonly string[] },
  { settings, files, log }: PluginContext,
): boolean {
  const nodeModules = join(settings.workspaceDir, "node_modules");
  const store = join(nodeModules, ".deno");
  const stored = files.list(store).filter(({ kind }) => kind === "folder");
  if (stored.length === 0 || files.kindOf(join(nodeModules, ".denofetch-state"))) return false;

  const sources = sourcesByStoreName(plan, steps);
  const renewed = stored.filter(({ name: storeName }) => {
    // Copies of a package with other peers end in `_1`, `_2` and so on.
    const source = sources.get(storeName.replace(/_\d+$/, ""));
    if (!source) return false;
    const [home, original] = [join(store, storeName), join(out, source.path)];
    const copy = join(home, "node_modules", source.name);
    const suspects = patched.flatMap((path) =>
      path.startsWith(`${source.path}/`) ? path.slice(source.path.length) : [],
    );
    if (!isOutdated(copy, original, suspects, files)) return false;
    // Without these two marks, Deno links the package's bins and runs its allowed scripts again.
    for (const path of [join(home, ".initialized"), join(home, ".scripts-run"), copy]) {
      rmSync(path, { recursive: true, force: true });
    }
    cpSync(original, copy, { recursive: true });
    return true;
  });
  if (renewed.length > 0)
    log.info(`Renewed Deno's copy in node_modules of ${renewed.map(({ name }) => name).join(", ")}`);
  return renewed.length > 0;
}

/** From a folder's name in `node_modules/.deno` to the package that Deno fills it with, and its path in the tree. */
function sourcesByStoreName(plan: Plan, steps: readonly Step[]): Map<string, { name: string; path: string }> {
  const nodes = new Map(plan.packages.map(({ id, node }) => [id as string | undefined, node]));
  return new Map(
    steps.flatMap(({ kind, path, package: id }) => {
      const node = kind === "extract" ? nodes.get(id) : undefined;
      if (!node || basename(path) !== node.version) return [];
      return [[`${caseSafeName(node.name).replace("/", "+")}@${node.version}`, { name: node.name, path }] as const];
    }),
  );
}

function isOutdated(copy: string, original: string, suspects: readonly string[], files: FileReader): boolean {
  const differs = (file: string): boolean => {
    const [theirs, ours] = [files.read(join(copy, file)), diskReader.read(join(original, file))];
    return theirs && ours ? !theirs.equals(ours) : theirs !== ours;
  };
  if (!files.kindOf(join(copy, PLACEHOLDER_FILE)) && !suspects.some(differs)) return false;
  // A link leads to someone's own folder, which is no copy.
  return files.realPath(copy) === join(files.realPath(dirname(copy)) ?? "", basename(copy));
}

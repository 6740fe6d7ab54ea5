import type { Importer, Package, Step } from "@denofetch/core";
import { compareText, sortedUnique } from "@denofetch/core/toolkit";

interface NodeTree {
  packages: readonly Package[];
  importers: readonly Importer[];
  steps: readonly Step[];
}

/**
 * Two files for the node-modules tree, from which the library finishes it. Each field ends in a NUL.
 * - `.denofetch-packages` has, for each folder of a package and with dependencies first: its platforms, id, name and
 *   path, whether its scripts are allowed, and its bins between newlines.
 * - `.denofetch-links` has the links that lead to the project's own folders: each one's path and target, both relative
 *   to the lock's folder.
 */
export function describeNodeTree(tree: NodeTree, mayRunScripts: ReadonlySet<string>): { path: string; text: string }[] {
  const steps = tree.steps.filter((step) => step.tree === "node-modules").sort((a, b) => compareText(a.path, b.path));
  const folders = new Map<string | undefined, Step[]>();
  for (const step of steps) {
    if (step.kind === "extract") folders.set(step.package, [...(folders.get(step.package) ?? []), step]);
  }
  const packages = dependenciesFirst(tree.packages).flatMap(({ id, node, platforms }) => {
    if (!node) return [];
    const bins = sortedUnique(Object.values(node.bin ?? {})).join("\n");
    return (folders.get(id) ?? []).flatMap((step) => {
      const where = (step.platforms ?? platforms)?.join() ?? "all";
      return [where, id, node.name, step.path, mayRunScripts.has(id) ? "scripts" : "", bins];
    });
  });
  const links = [
    ...steps.flatMap((step) => (step.kind === "link" && step.local ? [`node_modules/${step.path}`, step.target] : [])),
    ...tree.importers.flatMap(({ path, nodeModules }) =>
      nodeModules ? [`${path}/node_modules`, `node_modules/${nodeModules}`] : [],
    ),
  ];
  const toText = (fields: string[]): string => fields.map((field) => `${field}\0`).join("");
  return [
    { path: ".denofetch-packages", text: toText(packages) },
    ...(links.length > 0 ? [{ path: ".denofetch-links", text: toText(links) }] : []),
  ];
}

function dependenciesFirst(packages: readonly Package[]): Package[] {
  const waiting = new Map(packages.map((pkg) => [pkg.id, pkg]));
  const ordered: Package[] = [];
  const visit = (id: string): void => {
    const pkg = waiting.get(id);
    if (!pkg) return;
    waiting.delete(id);
    for (const dependency of pkg.dependencies) visit(dependency);
    ordered.push(pkg);
  };
  for (const { id } of packages) visit(id);
  return ordered;
}

import type { DraftPackage, NodePackage } from "@denofetch/core";
import { compareText } from "@denofetch/core/toolkit";
import compareBuild from "semver/functions/compare-build.js";
import valid from "semver/functions/valid.js";

/** From a name under node_modules to a package's id. */
export type Modules = Map<string, string>;

/** A package that Node can load. */
export type Loadable = Pick<DraftPackage, "id" | "artifacts" | "platforms"> & { node: NodePackage };

/** Packages by id, in the order of their ids. So the first copy of a version is the one that Deno counts as first. */
export type Graph = ReadonlyMap<string, Loadable>;

/** Each tree asks for each package's key several times, and there is a tree for each platform. */
const versionKeys = new WeakMap<Loadable, string>();

/** The same for all copies of a version, which differ only in their peers. A fork with that version has another. */
export function versionKey(pkg: Loadable): string {
  const { node, artifacts } = pkg;
  let key = versionKeys.get(pkg);
  if (key === undefined)
    versionKeys.set(pkg, (key = `${node.name}@${node.version} ${node.local ?? artifacts[0]?.url}`));
  return key;
}

export function firstCopies(packages: Iterable<Loadable>): Loadable[] {
  const first = new Map<string, Loadable>();
  for (const pkg of packages) if (!first.has(versionKey(pkg))) first.set(versionKey(pkg), pkg);
  return [...first.values()];
}

/** The dependencies of a package that are in `graph`, each with the name that it is required by. */
export function dependenciesOf({ node }: Loadable, graph: Graph): [string, Loadable][] {
  return packagesIn(Object.entries(node.modules), graph);
}

export function packagesIn(modules: Iterable<[string, string]>, graph: Graph): [string, Loadable][] {
  return [...modules].filter(([, id]) => graph.has(id)).map(([name, id]) => [name, graph.get(id)!]);
}

/** Deno's order of packages, backwards: by name, and within one name the newest version first. */
export function newestFirst({ node: a }: Loadable, { node: b }: Loadable): number {
  if (a.name !== b.name) return compareText(b.name, a.name);
  const areVersions = valid(a.version, true) && valid(b.version, true);
  return areVersions ? compareBuild(b.version, a.version, true) : compareText(b.version, a.version);
}

/** How many steps lie between `roots` and each package that they lead to. */
export function depthsFrom(roots: readonly string[], graph: Graph): Map<string, number> {
  const depths = new Map(roots.filter((id) => graph.has(id)).map((id) => [id, 0]));
  for (const [id, depth] of depths) {
    for (const next of Object.values(graph.get(id)!.node.modules)) {
      if (graph.has(next) && !depths.has(next)) depths.set(next, depth + 1);
    }
  }
  return depths;
}

/** As in Deno, a version that `roots` lead to brings all its copies, and what those need. */
export function reachedFrom(roots: readonly string[], graph: Graph): Loadable[] {
  const copies = new Map<string, Loadable[]>();
  for (const pkg of graph.values()) copies.set(versionKey(pkg), [...(copies.get(versionKey(pkg)) ?? []), pkg]);
  const reached = new Set(roots.flatMap((id) => graph.get(id) ?? []).map(versionKey));
  for (const key of reached) {
    for (const { node } of copies.get(key)!) {
      for (const id of Object.values(node.modules)) if (graph.has(id)) reached.add(versionKey(graph.get(id)!));
    }
  }
  return [...graph.values()].filter((pkg) => reached.has(versionKey(pkg)));
}

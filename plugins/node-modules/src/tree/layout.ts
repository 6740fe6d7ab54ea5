import { posix } from "node:path";
import type { Layout, Platform } from "@denofetch/core";
import { parsePackageSpecifier, sortedUnique } from "@denofetch/core/toolkit";
import validRange from "semver/ranges/valid.js";
import type { Graph, Loadable } from "../graph.ts";
import { STORE } from "../names.ts";
import type { Arrangement } from "./arrangement.ts";
import { homeOf, linkImporters, linkStore } from "./isolated.ts";
import { onEachPlatform, type PlatformEntry } from "./platforms.ts";

const tree = "node-modules";

export interface PlannedTree {
  arrangement: Arrangement;
  /** A hoisted tree is worked out with the plan, since that decides each package's `node.path`. */
  hoisted?: PlatformEntry[];
}

/** Turns `node.path`, `node.modules` and the importers into steps. */
export function layOutTree(layout: Layout, { arrangement, hoisted }: PlannedTree, platform: Platform | "all"): void {
  if (!layout.trees.includes(tree)) return;
  const placed = [...layout.packages].filter(([, { node }]) => node?.path !== undefined);
  const graph = new Map(placed) as Graph;
  for (const { id, node } of graph.values()) {
    if (node.local !== undefined) layout.link(node.local, node.path!, { tree, package: id, local: true });
  }
  if (hoisted) for (const entry of hoisted) addStep(layout, entry);
  else layOutIsolated(layout, graph, arrangement, platform);
  writeTags(layout, graph);
}

function layOutIsolated(layout: Layout, graph: Graph, arrangement: Arrangement, platform: Platform | "all"): void {
  for (const [owner, links] of linkStore(graph, layout.importers, arrangement)) {
    addStep(layout, { path: owner.node.path!, pkg: owner, platforms: owner.platforms });
    for (const [path, entry] of links) {
      const platforms = commonPlatforms(owner.platforms, entry.pkg.platforms);
      if (platforms?.length !== 0) addStep(layout, { ...entry, path, platforms }, owner);
    }
  }
  const entries = onEachPlatform(graph, platform, (each) => linkImporters(each, layout.importers, arrangement));
  for (const entry of entries) addStep(layout, entry);
}

function addStep(layout: Layout, { path, pkg, target, platforms }: PlatformEntry, owner?: Loadable): void {
  if (!layout.packages.has(pkg.id)) return;
  if (target === undefined) {
    const executables = Object.values(pkg.node.bin ?? {});
    layout.extract(pkg.artifacts[0]!.url, path, { tree, package: pkg.id, platforms, executables });
  } else {
    layout.link(relativeTarget(path, target), path, { tree, package: owner?.id, platforms });
  }
}

/** Both paths are normal already. `posix.relative` would normalize them again, at 60 ms for a graph of 600 packages. */
function relativeTarget(link: string, target: string): string {
  const [from, to] = [link.split("/").slice(0, -1), target.split("/")];
  let shared = 0;
  while (shared < from.length && from[shared] === to[shared]) shared++;
  return [...from.slice(shared).fill(".."), ...to.slice(shared)].join("/");
}

function commonPlatforms(a: Platform[] | undefined, b: Platform[] | undefined): Platform[] | undefined {
  return a && b ? a.filter((platform) => b.includes(platform)) : (a ?? b);
}

/** Deno finds `npm:a@latest` in the store by the tags that it lists in this file. */
function writeTags(layout: Layout, graph: Graph): void {
  const tags = new Map<Loadable, string[]>();
  for (const [specifier, id] of Object.entries(layout.lock.specifiers)) {
    const { range = "*" } = parsePackageSpecifier(specifier) ?? {};
    const pkg = graph.get(id);
    const isTag = /^[a-z][\w.-]*$/i.test(range) && validRange(range) === null;
    if (isTag && pkg?.node.path!.startsWith(`${STORE}/`)) tags.set(pkg, [...(tags.get(pkg) ?? []), range]);
  }
  for (const [pkg, names] of tags) {
    const path = `${posix.dirname(homeOf(pkg.node.path!, pkg))}/.initialized`;
    layout.write(sortedUnique(names).join(","), path, { tree, package: pkg.id });
  }
}

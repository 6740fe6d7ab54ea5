import type { PlanBuilder } from "@denofetch/core";
import { sortedRecord, sortedUnique } from "@denofetch/core/toolkit";
import type { Modules } from "../graph.ts";
import type { Folder } from "./folders.ts";

/** Adds a member or a `file:` folder to the plan, and gives its id. `alias` stands in for a name that it lacks. */
export function addLocalPackage(plan: PlanBuilder, path: string, folder: Folder, alias: string): string | undefined {
  const id = `local:${path}`;
  if (plan.isExcluded(id)) return undefined;
  // Its version is left out so that a release does not change the pins.
  if (!plan.packages.has(id)) plan.add({ id, node: { name: alias, version: "local", modules: {}, local: path } });
  const { name, bin } = folder;
  Object.assign(plan.packages.get(id)!.node!, name && { name }, bin && { bin });
  return id;
}

/** Points the lock's entries for a package from `links` at its folder. Gives its dependencies, if the lock has it. */
export function attachLinkedFolder(plan: PlanBuilder, path: string, folder: Folder): Modules | undefined {
  const { name, version, bin } = folder;
  const copies = [...plan.packages.values()].flatMap(({ node, artifacts }) =>
    node && node.name === name && artifacts.length === 0 && (version ?? node.version) === node.version ? node : [],
  );
  for (const node of copies) Object.assign(node, { local: path }, bin && { bin });
  // A folder has one node_modules, so of several peer copies the first is served.
  return copies[0] && new Map(Object.entries(copies[0].modules));
}

/** Gives a `file:` folder each of its peers: the package that its user has under that name, or else any folder's. */
export function addPeers(path: string, peers: readonly string[], modules: Modules, workspace: Modules[]): void {
  for (const peer of peers) {
    const providers = workspace.filter((folder) => folder.has(peer));
    const provider = providers.find((folder) => [...folder.values()].includes(`local:${path}`)) ?? providers[0];
    if (provider && !modules.has(peer)) modules.set(peer, provider.get(peer)!);
  }
}

/** Records what the local package in a folder depends on. One that another plugin added has that already. */
export function setLocalDependencies(plan: PlanBuilder, path: string, modules: Modules): void {
  const pkg = plan.packages.get(`local:${path}`);
  if (pkg?.plugin !== "node-modules") return;
  pkg.node!.modules = sortedRecord(modules);
  pkg.dependencies = sortedUnique(modules.values());
}

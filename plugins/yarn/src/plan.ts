import { DenofetchError, type PlanBuilder, type PluginContext } from "@denofetch/core";
import { reachable, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";
import { AGGREGATOR, type Dependency, type Module, resolveGraph, type YarnGraph } from "./graph.ts";
import type { YarnLock } from "./lock.ts";
import { readManifests } from "./manifests.ts";
import { truncatedLock } from "./parse.ts";
import { linkPeers } from "./peers.ts";
import { YarnTree } from "./tree.ts";

/** Adds to the plan what a yarn.lock leaves out: bins, scripts, peers, local folders, and where Yarn puts each package. */
export async function completePlan(plan: PlanBuilder, yarnLock: YarnLock, context: PluginContext): Promise<void> {
  const { source, unfetchable, last, workspace } = yarnLock;
  for (const { id } of plan.claimed) {
    const message = `${id} comes from ${unfetchable.get(id)}, which is not a tarball that can be downloaded.`;
    const hint = `Depend on a tarball's https URL, or leave it out with --exclude ${id}.`;
    await plan.attempt(id, () => Promise.reject(new DenofetchError("YARN_SOURCE_UNSUPPORTED", message, { hint })));
  }

  const manifests = await readManifests(plan, last?.id, context);
  // The format has no closing mark, so a cut between two lines may leave a valid file.
  const lost = last && manifests.get(last.id)?.needs?.find((name) => !last.listed.includes(name));
  if (lost) throw truncatedLock(source, `, and ${last.id} lacks its dependency ${lost}`);
  for (const [id, { bin, scripts }] of manifests) Object.assign(plan.packages.get(id)!.node!, { bin, scripts });

  const graph = resolveGraph(yarnLock, plan.packages, manifests);
  const tree = new YarnTree(graph, workspace.root, (id) => !plan.packages.get(id)?.platforms);
  addLocalPackages(plan, graph, new Set(workspace.resolutions.map(({ name }) => name)));
  const folders = graph.modules.flatMap(({ folder, dependencies }) =>
    folder && folder.path !== "." ? [[folder.path, declared(dependencies)] as const] : [],
  );
  const copies = linkPeers(plan, {
    peers: new Map([...manifests].map(([id, { peers = [] }]) => [id, peers])),
    folders: new Map([[".", declared(graph.roots)], ...folders]),
    lookUp: (id, name) => tree.lookUp(id, name),
  });

  for (const importer of tree.importers()) {
    const known = Object.entries(copies.get(importer.path) ?? {}).filter(([name]) => name in importer.modules);
    plan.importers.push({ ...importer, modules: { ...importer.modules, ...Object.fromEntries(known) } });
  }
}

function declared(dependencies: readonly Dependency[]): Map<string, string> {
  const own = dependencies.filter(({ isPeer, module }) => !isPeer && module.id !== AGGREGATOR);
  return new Map(own.map(({ module }) => [module.name, module.id]));
}

/**
 * The node-modules plugin adds the folders that the project names, once the plan is pruned. This adds those that
 * `resolutions` or a package from a registry leads to, and makes them dependencies of their users.
 */
function addLocalPackages(plan: PlanBuilder, { modules }: YarnGraph, replacedNames: ReadonlySet<string>): void {
  const localsOf = ({ dependencies }: Module): Module[] =>
    dependencies.flatMap(({ module, isPeer }) => (module.folder && !isPeer ? module : []));
  const published = modules.filter(({ folder }) => !folder);
  const replacements = modules.filter(({ folder, name }) => folder && replacedNames.has(name));

  for (const { id, name: alias, folder, dependencies } of reachable(
    [...published.flatMap(localsOf), ...replacements],
    localsOf,
  )) {
    if (plan.packages.has(id)) continue;
    const { name = alias, bin = {} } = folder!.packageJson ?? {};
    const needs = declared(dependencies);
    const commands = typeof bin === "string" ? { [name]: bin } : bin;
    const node = { name, version: "local", modules: sortedRecord(needs), local: folder!.path, bin: commands };
    plan.add({ id, dependencies: sortedUnique(needs.values()), node });
  }
  for (const user of published) {
    const pkg = plan.packages.get(user.id);
    if (!pkg?.node) continue;
    for (const { name, id } of localsOf(user)) pkg.node.modules[name] = id;
    pkg.dependencies = sortedUnique(Object.values(pkg.node.modules));
  }
}

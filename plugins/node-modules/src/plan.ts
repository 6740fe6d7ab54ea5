import { DenofetchError, type DraftImporter, type PlanBuilder, type PluginContext } from "@denofetch/core";
import { compareText, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";
import { mayRunScripts, namesPackage } from "./allow-scripts.ts";
import { mergeEqualCopies } from "./equal-copies.ts";
import type { Graph, Loadable, Modules } from "./graph.ts";
import { assertModuleName, safeBins, STORE, storeFolder } from "./names.ts";
import { type Declarations, planDeclarations } from "./project/declared.ts";
import { readSources, type Sources } from "./project/sources.ts";
import type { Arrangement } from "./tree/arrangement.ts";
import { HoistedTree } from "./tree/hoisted.ts";
import { adoptImporters, arrangeImporters } from "./tree/importers.ts";
import type { PlannedTree } from "./tree/layout.ts";
import { onEachPlatform, type PlatformEntry } from "./tree/platforms.ts";
import { findUnflaggedScripts } from "./unflagged.ts";

const SHOWN_MISMATCHES = 5;

/** What the project's own files ask of the tree. */
export interface Requirements {
  sources: Sources;
  declarations: Declarations;
}

/** Adds what the lock lacks: the local packages with their dependencies, and scripts that it does not know of. */
export async function completePackages(plan: PlanBuilder, context: PluginContext): Promise<Requirements> {
  const { settings } = context;
  const sources = readSources(plan.lock, context);
  const declarations = await planDeclarations(plan, sources, settings.packages);
  const listed = Array.isArray(sources.allowScripts?.allow) ? sources.allowScripts.allow : [];
  await findUnflaggedScripts(plan, [...settings.allowScripts, ...listed], context);
  return { sources, declarations };
}

/** Gives each Node package its folder, and each of the project's folders its packages. */
export function planTree(plan: PlanBuilder, requirements: Requirements, context: PluginContext): PlannedTree {
  const { sources, declarations } = requirements;
  const packages = [...plan.packages.values()].filter((pkg) => pkg.node !== undefined) as Loadable[];
  packages.sort((a, b) => compareText(a.id, b.id));
  if (context.settings.tree === "node-modules") assertFoldersExist(packages);
  settleCommands(packages, sources, context);

  const given = takeImporters(plan.importers, declarations);
  const withFiles = packages.filter(({ artifacts, node }) => artifacts.length > 0 || node.local !== undefined);
  const graph = new Map(withFiles.map((pkg) => [pkg.id, pkg]));
  const replacements = given ? new Map<string, string>() : mergeEqualCopies(graph);
  for (const id of replacements.keys()) graph.delete(id);
  settleModules(packages, declarations, (id) => replacements.get(id) ?? (graph.has(id) ? id : undefined));

  const rootDependencies = declarations.workspace.get(".")!.dependencies;
  const { importers, askedNames } = given
    ? { importers: adoptImporters([...given.values()], rootDependencies), askedNames: new Set<string>() }
    : arrangeImporters(declarations, graph, sources.jsrDepsInNodeModules ?? false);
  plan.importers.push(...importers);

  // Pruning may keep a package that only pruned ones led to, for a kept one that loads it without declaring it.
  const locked = context.settings.entry.length > 0 ? plan.lock.entries.filter((entry) => entry.kind === "npm") : [];
  const pruned = locked.filter(({ id }) => !plan.packages.has(id) && !plan.isExcluded(id));
  const prunedVersions = new Map(pruned.map((entry) => [`${entry.name}@${entry.version}`, entry]));
  const arrangement: Arrangement = {
    storePaths: assignStorePaths(graph),
    topLevel: declarations.topLevel,
    roots: [...declarations.topLevel, ...locked.map(({ id }) => id)],
    prunedUses: [...prunedVersions.values()].flatMap(({ modules }) =>
      Object.values(modules).map((id) => replacements.get(id) ?? id),
    ),
    askedNames,
    rootDependencies,
    linkedPaths: new Set(declarations.linkedFolders.keys()),
    given,
  };
  if (sources.nodeModulesLinker !== "hoisted") return { arrangement };
  plan.project.nodeModulesLinker = "hoisted";
  return { arrangement, hoisted: hoist(graph, plan, arrangement, context) };
}

/** Drops unsafe bins, and marks the packages whose scripts may run. */
function settleCommands(packages: Loadable[], { allowScripts }: Sources, { settings, log }: PluginContext): void {
  for (const pkg of packages) {
    const { node } = pkg;
    const bin = node.bin && safeBins(node.bin);
    if (bin) node.bin = bin;
    else delete node.bin;
    const hasScripts = node.local === undefined && Object.keys(node.scripts ?? {}).length > 0;
    if (hasScripts && mayRunScripts(pkg, settings.allowScripts, allowScripts)) node.runScripts = true;
  }
  for (const pattern of settings.allowScripts) {
    if (!packages.some((pkg) => namesPackage(pattern, pkg)))
      log.warn(`Scripts are allowed for ${pattern}, but there is no such package.`);
  }
}

/**
 * Takes the importers that other plugins added out of the plan. If one says how it is hoisted, they are the whole
 * arrangement, which this gives by path. Otherwise they count as if a package.json had declared them.
 */
function takeImporters(importers: DraftImporter[], { workspace }: Declarations): Arrangement["given"] {
  const added = new Map<string, DraftImporter>();
  for (const importer of importers.splice(0)) {
    const earlier = added.get(importer.path);
    for (const path of Object.keys({ ...importer.modules, ...importer.hoisted })) {
      for (const name of path.split("/node_modules/")) assertModuleName(name, "The project");
    }
    added.set(importer.path, { ...earlier, ...importer, modules: { ...earlier?.modules, ...importer.modules } });
  }
  if ([...added.values()].some(({ hoisted }) => hoisted)) return added;

  for (const { path, modules } of added.values()) {
    if (!workspace.has(path)) workspace.set(path, { dependencies: new Map(), imports: new Map() });
    for (const [name, id] of Object.entries(modules)) workspace.get(path)!.dependencies.set(name, id);
  }
  return undefined;
}

/** Points every dependency at the package that `standIn` gives for it, and drops those for which it gives none. */
function settleModules(
  packages: Loadable[],
  declarations: Declarations,
  standIn: (id: string) => string | undefined,
): void {
  const settle = (modules: Modules, owner: string): Modules => {
    for (const [name, id] of modules) {
      const settled = standIn(id);
      if (settled === undefined) modules.delete(name);
      else {
        assertModuleName(name, owner);
        modules.set(name, settled);
      }
    }
    return modules;
  };
  for (const { id, node } of packages) {
    node.modules = sortedRecord(settle(new Map(Object.entries(node.modules)), `A dependency of ${id}`));
  }
  const { workspace, fileFolders, linkedFolders, topLevel } = declarations;
  const inWorkspace = [...workspace.values()].flatMap(({ dependencies, imports }) => [dependencies, imports]);
  for (const modules of [...inWorkspace, ...fileFolders.values(), ...linkedFolders.values()]) {
    settle(modules, "The project");
  }
  declarations.topLevel = topLevel.flatMap((id) => standIn(id) ?? []);
}

/** Packages of one name and version, which differ in their peers, are numbered in the order of their ids. */
function assignStorePaths(graph: Graph): Map<string, string> {
  const taken = new Set<string>();
  for (const { id, node } of graph.values()) {
    assertModuleName(node.name, id);
    const first = storeFolder(node.name, node.version);
    let folder = first;
    for (let copy = 1; taken.has(folder.toLowerCase()); copy++) folder = `${first}_${copy}`;
    taken.add(folder.toLowerCase());
    node.path = `${STORE}/${folder}/node_modules/${node.name}`;
  }
  return new Map([...graph.values()].map(({ id, node }) => [id, node.path!]));
}

/** Works out the hoisted tree, and moves each package's `node.path` to its first folder there. */
function hoist(graph: Graph, plan: PlanBuilder, arrangement: Arrangement, context: PluginContext): PlatformEntry[] {
  const { settings, log } = context;
  const found: string[] = [];
  const entries = onEachPlatform(graph, settings.platform, (packages) => {
    const tree = new HoistedTree(packages, plan.importers, arrangement);
    found.push(...tree.mismatches);
    return tree.entries;
  });
  for (const { node } of graph.values()) if (node.local === undefined) delete node.path;
  for (const { path, pkg, target } of entries) if (target === undefined) pkg.node.path ??= path;

  const mismatches = sortedUnique(found);
  if (mismatches.length > 0 && settings.tree === "node-modules") {
    const more = mismatches.length > SHOWN_MISMATCHES ? `, and ${mismatches.length - SHOWN_MISMATCHES} more` : "";
    log.warn(
      `As with Deno's hoisted linker, ${mismatches.slice(0, SHOWN_MISMATCHES).join(", ")}${more}. ` +
        "The isolated linker gives each the version in the lock.",
    );
  }
  return entries;
}

function assertFoldersExist(packages: Loadable[]): void {
  for (const { id, artifacts, node } of packages) {
    if (artifacts.length === 0 && node.local === undefined) {
      throw new DenofetchError("LINK_NOT_FOUND", `${id} is a linked package, but its folder was not found.`, {
        hint: `List its folder under "links" in deno.json, or leave it out with --exclude ${id}.`,
      });
    }
    if (/\.(tgz|tar|tar\.gz)$/.test(node.local ?? "")) {
      throw new DenofetchError(
        "LOCAL_TARBALL",
        `${node.name} is the local tarball ${node.local}, which cannot be linked.`,
        {
          hint: "Unpack it, and point the file: dependency at the folder.",
        },
      );
    }
  }
}

import {
  DenofetchError,
  type DraftPackage,
  type NodePackage,
  type PlanBuilder,
  type PluginContext,
} from "@denofetch/core";
import { compareText, sortedRecord } from "@denofetch/core/toolkit";
import { type AllowScripts, mayRunScripts, namesPackage } from "./allow-scripts.ts";
import { type Declarations, planDeclarations } from "./declared.ts";
import { arrangeImporters } from "./importers.ts";
import { assertModuleName, safeBins, STORE, storeFolder } from "./names.ts";
import { readSources } from "./sources.ts";
import { findUnflaggedScripts } from "./unflagged.ts";

type Loadable = DraftPackage & { node: NodePackage };

/** What the project's own files ask of the tree. */
export interface Wishes {
  declarations: Declarations;
  allowScripts: AllowScripts | undefined;
}

/** Adds what the lock lacks: the local packages with their dependencies, and scripts that it does not know of. */
export async function completePackages(plan: PlanBuilder, context: PluginContext): Promise<Wishes> {
  const { settings } = context;
  const { folders, allowScripts } = readSources(plan.lock, context);
  const declarations = await planDeclarations(plan, folders, settings.packages);
  const listed = Array.isArray(allowScripts?.allow) ? allowScripts.allow : [];
  await findUnflaggedScripts(plan, [...settings.allowScripts, ...listed], context);
  return { declarations, allowScripts };
}

/** Gives each Node package its folder, and each of the project's folders its packages. */
export function planTree(plan: PlanBuilder, wishes: Wishes, context: PluginContext): void {
  const { settings, log } = context;
  const { declarations, allowScripts } = wishes;
  const packages = [...plan.packages.values()].filter((pkg): pkg is Loadable => pkg.node !== undefined);
  packages.sort((a, b) => compareText(a.id, b.id));

  const placed = packages.filter(({ artifacts, node }) => artifacts.length > 0 || node.local !== undefined);
  if (settings.tree === "node-modules") assertFoldersExist(packages);
  assignPaths(placed);
  const placedIds = new Set(placed.map(({ id }) => id));
  const isPlaced = ([, id]: [string, string]): boolean => placedIds.has(id);

  for (const pkg of packages) {
    const { node } = pkg;
    node.modules = sortedRecord(Object.entries(node.modules).filter(isPlaced));
    for (const name of Object.keys(node.modules)) assertModuleName(name, `A dependency of ${pkg.id}`);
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

  // What another plugin has declared counts like the lock's own.
  for (const { path, modules } of plan.importers.splice(0)) {
    declarations.workspace.set(
      path,
      new Map([...(declarations.workspace.get(path) ?? []), ...Object.entries(modules)]),
    );
  }
  for (const modules of [
    ...declarations.workspace.values(),
    ...declarations.outside.values(),
    declarations.undeclared,
  ]) {
    for (const entry of modules) {
      if (isPlaced(entry)) assertModuleName(entry[0], "The project");
      else modules.delete(entry[0]);
    }
  }
  plan.importers.push(...arrangeImporters(declarations));
}

/** Packages of one name and version, which differ in their peers, are numbered in the order of their ids. */
function assignPaths(packages: Loadable[]): void {
  const taken = new Set<string>();
  for (const { id, node } of packages) {
    assertModuleName(node.name, id);
    const first = storeFolder(node.name, node.version);
    let folder = first;
    for (let copy = 1; taken.has(folder.toLowerCase()); copy++) folder = `${first}_${copy}`;
    taken.add(folder.toLowerCase());
    node.path = `${STORE}/${folder}/node_modules/${node.name}`;
  }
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

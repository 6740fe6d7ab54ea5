import type { PlanBuilder } from "@denofetch/core";
import { parsePackageSpecifier, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";
import { lockedIdFinder } from "./locked.ts";
import { assertModuleName } from "./names.ts";
import { type Folder, LOCAL } from "./sources.ts";

/** From a name under node_modules to a package's id. */
export type Modules = Map<string, string>;

export interface Declarations {
  /** The root and its members, by path. */
  workspace: Map<string, Modules>;
  /** The members that have a package.json, and so count as packages. */
  packageMembers: Set<string>;
  /** Linked packages and `file:` folders, by path. */
  outside: Map<string, Modules>;
  /** What is imported with no folder declaring it: `npm:` specifiers in the sources and in JSR packages. */
  undeclared: Modules;
}

/** Finds what each folder of the project declares, and adds the local packages to the plan. */
export async function planDeclarations(
  plan: PlanBuilder,
  folders: Record<string, Folder>,
  extraSpecifiers: readonly string[],
): Promise<Declarations> {
  const { lock } = plan;
  const lockedId = lockedIdFinder(lock);
  const isNodePackage = (id: string | undefined): id is string => plan.packages.get(id ?? "")?.node !== undefined;
  const workspace = new Map<string, Modules>([[".", new Map()]]);
  const packageMembers = new Set<string>();
  const outside = new Map<string, Modules>();

  const addLocalPackage = (path: string, alias: string): string | undefined => {
    const id = `local:${path}`;
    if (plan.isExcluded(id)) return undefined;
    const { name = alias, bin } = folders[path] ?? {};
    // Its version is left out so that a release does not change the pins.
    const node = { name, version: "local", modules: {}, local: path, ...(bin && { bin }) };
    if (!plan.packages.has(id)) plan.add({ id, node });
    return id;
  };

  const addSpecifiers = (modules: Modules, specifiers: readonly string[]): void => {
    for (const specifier of specifiers) {
      const wanted = parsePackageSpecifier(specifier);
      const id = wanted?.scheme === "npm" && !modules.has(wanted.name) ? lockedId(specifier) : undefined;
      if (isNodePackage(id)) modules.set(wanted!.name, id);
    }
  };

  for (const path of sortedUnique([...Object.keys(lock.workspace), ...Object.keys(folders)])) {
    const folder = folders[path] ?? {};
    if (folder.from === "links") continue;
    const modules: Modules = new Map();
    const named = Object.entries(folder.modules ?? {});
    const ids = await Promise.all(
      named.map(async ([name, specifier]) => {
        assertModuleName(name, `The folder ${path}`);
        if (specifier.startsWith(LOCAL)) return addLocalPackage(specifier.slice(LOCAL.length), name);
        return lockedId(specifier) ?? (folder.from === "file" ? plan.require(specifier) : undefined);
      }),
    );
    named.forEach(([name], index) => isNodePackage(ids[index]) && modules.set(name, ids[index]));

    const { dependencies = [], packageJson = [] } = lock.workspace[path] ?? {};
    const renamed = new Set(named.map(([, specifier]) => parsePackageSpecifier(specifier)?.name));
    addSpecifiers(
      modules,
      packageJson.filter((specifier) => !renamed.has(parsePackageSpecifier(specifier)?.name)),
    );
    addSpecifiers(modules, dependencies);
    (folder.from ? outside : workspace).set(path, modules);
    if (!folder.from && path !== "." && (folder.name !== undefined || packageJson.length > 0)) packageMembers.add(path);
  }

  const undeclared: Modules = new Map();
  for (const [path, { from, name, version, bin }] of Object.entries(folders)) {
    const memberId = !from && name && addLocalPackage(path, name);
    if (memberId && !undeclared.has(name)) undeclared.set(name, memberId);
    if (from !== "links") continue;
    for (const { node, artifacts } of plan.packages.values()) {
      if (!node || node.name !== name || artifacts.length > 0 || (version ?? node.version) !== node.version) continue;
      Object.assign(node, { local: path }, bin && { bin });
      // A folder has one node_modules, so of several peer copies the first is served.
      if (!outside.has(path))
        outside.set(path, new Map(Object.entries(node.modules).filter(([, id]) => isNodePackage(id))));
    }
  }

  const declaredIds = new Set([...workspace.values(), ...outside.values()].flatMap((modules) => [...modules.values()]));
  const loose = Object.entries(lock.specifiers).filter(([, id]) => !declaredIds.has(id));
  addSpecifiers(
    undeclared,
    loose.map(([specifier]) => specifier),
  );
  for (const specifier of extraSpecifiers) {
    const wanted = parsePackageSpecifier(specifier);
    const id = wanted?.scheme === "npm" ? await plan.require(specifier) : undefined;
    if (isNodePackage(id) && !workspace.get(".")!.has(wanted!.name)) workspace.get(".")!.set(wanted!.name, id);
  }

  for (const [path, modules] of [...workspace, ...outside]) {
    const id = `local:${path}`;
    for (const peer of folders[path]?.peers ?? []) {
      const providers = [...workspace.values()].filter((folder) => folder.has(peer));
      const peerId = (providers.find((user) => [...user.values()].includes(id)) ?? providers[0])?.get(peer);
      if (peerId && !modules.has(peer)) modules.set(peer, peerId);
    }
    const local = plan.packages.get(id);
    if (!local) continue;
    local.node!.modules = sortedRecord(modules);
    local.dependencies = sortedUnique(modules.values());
  }
  return { workspace, packageMembers, outside, undeclared };
}

import { posix } from "node:path";
import type { Importer } from "@denofetch/core";
import { compareText, sortedRecord } from "@denofetch/core/toolkit";
import type { Declarations, Modules } from "./declared.ts";
import { hashedName, STORE } from "./names.ts";

/**
 * Decides which folders need a node_modules of their own. A member with a package.json keeps its dependencies to
 * itself. Those of a member with only a deno.json go to the root's, where Deno looks, unless the name is taken.
 */
export function arrangeImporters({ workspace, packageMembers, outside, undeclared }: Declarations): Importer[] {
  const root: Modules = new Map();
  const shared = [...workspace].filter(([path]) => !packageMembers.has(path)).map(([, modules]) => modules);
  for (const modules of [...shared, undeclared]) {
    for (const [name, id] of modules) if (!root.has(name)) root.set(name, id);
  }

  const nodeModules = new Map([[".", root]]);
  const visible = (path: string, name: string): string | undefined => {
    for (let folder = path; posix.basename(folder) !== ".."; folder = posix.dirname(folder)) {
      const id = nodeModules.get(folder)?.get(name);
      if (id !== undefined || folder === posix.dirname(folder)) return id;
    }
    return undefined;
  };

  // In this order a folder follows those above it, whose node_modules it would see.
  const others = [...workspace, ...outside].filter(([path]) => path !== ".").sort(([a], [b]) => compareText(a, b));
  const importers = others.flatMap(([path, modules]): Importer[] => {
    if (modules.size === 0) return [];
    const importer = { path, modules: sortedRecord(modules) };
    const isServed = !packageMembers.has(path) && [...modules].every(([name, id]) => visible(path, name) === id);
    if (isServed) return [importer];
    nodeModules.set(path, modules);
    return [{ ...importer, nodeModules: `${STORE}/.folders/${hashedName(path)}/node_modules` }];
  });
  return [{ path: ".", modules: sortedRecord(root) }, ...importers];
}

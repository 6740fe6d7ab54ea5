import { posix } from "node:path";
import type { DraftImporter, Importer } from "@denofetch/core";
import { compareText, sortedRecord } from "@denofetch/core/toolkit";
import { type Graph, type Modules, newestFirst, packagesIn } from "../graph.ts";
import { hashedName, STORE } from "../names.ts";
import type { Declarations } from "../project/declared.ts";

export interface DenoImporters {
  importers: Importer[];
  /** The names that a package.json or an `npm:` specifier asks for. Deno keeps them out of the fallback folder. */
  askedNames: Set<string>;
}

/** Decides what the root's node_modules holds, and which other folders need one of their own, as Deno does. */
export function arrangeImporters(declarations: Declarations, graph: Graph, hasJsrNames: boolean): DenoImporters {
  const { workspace, fileFolders, linkedFolders } = declarations;
  const installed = [...graph.values()].filter(({ id }) => !id.startsWith("local:"));
  const packageNames = new Set(installed.map(({ node }) => node.name));
  const { root, askedNames } = fillRoot(declarations, graph, packageNames, hasJsrNames);

  // Deno links no key of an import map. Here one that Deno's tree leaves free is linked, so that Node can load it.
  const takenNames = new Set([...root.keys(), ...packageNames, ...askedNames]);
  const own = new Map(linkedFolders);
  const served = new Map<string, Modules>();
  for (const [path, { dependencies, imports }] of workspace) {
    const modules = new Map(dependencies);
    for (const [name, { id, node }] of packagesIn(imports, graph)) {
      if (takenNames.has(name) || name === jsrNameOf(node.name)) continue;
      if (!root.has(name)) root.set(name, id);
      else if (root.get(name) !== id) modules.set(name, id);
    }
    if (modules.size > 0) own.set(path, modules);
    else served.set(path, imports);
  }
  own.set(".", root);
  served.delete(".");
  return { importers: toImporters(own, fileFolders, served), askedNames };
}

/** Takes the arrangement that another package manager's plugin gave. `requested` fills names that it leaves free. */
export function adoptImporters(given: readonly DraftImporter[], requested: Modules): Importer[] {
  const own = new Map<string, Modules>();
  const unlessServed = new Map<string, Modules>();
  for (const { path, modules, hoisted = {}, commandOrder = [] } of given) {
    const needsOwn = path === "." || Object.keys(hoisted).length > 0 || commandOrder.length > 0;
    (needsOwn ? own : unlessServed).set(path, new Map(Object.entries(modules)));
  }
  own.set(".", new Map([...requested, ...(own.get(".") ?? [])]));
  return toImporters(own, unlessServed, new Map());
}

/** Each rule gives way to those before it, except that local folders are linked last, over anything else. */
function fillRoot(
  { workspace, topLevel }: Declarations,
  graph: Graph,
  packageNames: ReadonlySet<string>,
  hasJsrNames: boolean,
): { root: Modules; askedNames: Set<string> } {
  const root: Modules = new Map();
  const askedNames = new Set<string>();
  const locals: [string, string][] = [];

  for (const [path, { dependencies, itself }] of workspace) {
    for (const [name, { id, node }] of packagesIn(dependencies, graph)) {
      if (id.startsWith("local:")) locals.push([name, id]);
      else if (!askedNames.has(name)) {
        askedNames.add(name);
        const hidesAnother = name !== node.name && packageNames.has(name);
        if (path === "." || !hidesAnother) root.set(name, id);
      }
    }
    if (itself && graph.has(itself[1])) locals.push(itself);
  }

  for (const { id, node } of topLevel.flatMap((each) => graph.get(each) ?? []).sort(newestFirst)) {
    if (askedNames.has(node.name)) continue;
    askedNames.add(node.name);
    root.set(node.name, id);
    const jsrName = hasJsrNames ? jsrNameOf(node.name) : undefined;
    if (jsrName && !packageNames.has(jsrName)) root.set(jsrName, id);
  }

  for (const [name, id] of locals) root.set(name, id);
  return { root, askedNames };
}

/** From `@jsr/scope__name`, as JSR's npm registry has it, to `@scope/name`. */
function jsrNameOf(name: string): string | undefined {
  const [, scope, rest] = /^@jsr\/(.+?)__(.+)$/.exec(name) ?? [];
  return scope && `@${scope}/${rest}`;
}

/**
 * The folders in `own` get a node_modules, and those in `served` do not. Those in `unlessServed` get one unless the
 * folders above them already have all that they need.
 */
function toImporters(
  own: Map<string, Modules>,
  unlessServed: Map<string, Modules>,
  served: Map<string, Modules>,
): Importer[] {
  const visible = (path: string, name: string): string | undefined => {
    for (let folder = path; posix.basename(folder) !== ".."; folder = posix.dirname(folder)) {
      const id = own.get(folder)?.get(name);
      if (id !== undefined || folder === posix.dirname(folder)) return id;
    }
    return undefined;
  };

  // In this order a folder follows those above it, whose node_modules it would see.
  const others = [...own, ...unlessServed, ...served].filter(([path]) => path !== ".");
  const importers = others
    .sort(([a], [b]) => compareText(a, b))
    .flatMap(([path, modules]): Importer[] => {
      if (unlessServed.has(path) && [...modules].some(([name, id]) => visible(path, name) !== id))
        own.set(path, modules);
      const importer = { path, modules: sortedRecord(modules) };
      if (own.has(path)) return [{ ...importer, nodeModules: `${STORE}/.folders/${hashedName(path)}/node_modules` }];
      return modules.size > 0 ? [importer] : [];
    });
  return [{ path: ".", modules: sortedRecord(own.get(".")!) }, ...importers];
}

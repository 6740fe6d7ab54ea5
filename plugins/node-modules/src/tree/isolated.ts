import { posix } from "node:path";
import type { Importer } from "@denofetch/core";
import {
  dependenciesOf,
  firstCopies,
  type Graph,
  type Loadable,
  type Modules,
  newestFirst,
  packagesIn,
  reachedFrom,
} from "../graph.ts";
import { STORE } from "../names.ts";
import { type Arrangement, type Entries, prefixOf } from "./arrangement.ts";
import { linkCommands } from "./commands.ts";
import { findNeighbours } from "./neighbours.ts";

/** The node_modules folder that holds the package at `path` in the store, and the links to its dependencies. */
export function homeOf(path: string, { node }: Loadable): string {
  return path.slice(0, -node.name.length - 1);
}

/** The links by which the package at `path` in the store finds `modules`, and its scripts find their bins. */
export function linkDependencies(
  owner: Loadable,
  path: string,
  modules: [string, Loadable][],
  folderOf: (pkg: Loadable) => string,
): Entries {
  const home = homeOf(path, owner);
  const entries: Entries = new Map();
  const ranks = new Map<string, number>();
  for (const [name, pkg] of modules) {
    if (pkg === owner && name === owner.node.name) continue;
    // A package that needs another version of itself has taken that name in its home.
    entries.set(`${name === owner.node.name ? `${path}/node_modules` : home}/${name}`, { pkg, target: folderOf(pkg) });
    if (owner.node.modules[name] !== pkg.id) continue;
    for (const [command, file] of Object.entries(pkg.node.bin ?? {})) {
      // A command goes to a package of all platforms, then to one that is named after it, then to one with no alias.
      const rank =
        (pkg.platforms ? 0 : 4) + (posix.basename(name) === command ? 2 : 0) + (name === pkg.node.name ? 1 : 0);
      if (rank <= (ranks.get(command) ?? -1)) continue;
      ranks.set(command, rank);
      entries.set(`${home}/.bin/${command}`, { pkg, target: `${folderOf(pkg)}/${file}` });
    }
  }
  return entries;
}

const storePathOf = ({ node }: Loadable): string => node.path!;

/** The links of each package in the store. They are the same on every platform that has both of their ends. */
export function linkStore(graph: Graph, importers: readonly Importer[], { given }: Arrangement): [Loadable, Entries][] {
  const neighbours = given ? findNeighbours(graph, importers, given) : new Map<string, Modules>();
  const unpacked = [...graph.values()].filter(({ node }) => node.local === undefined);
  return unpacked.map((pkg) => {
    const undeclared = packagesIn(neighbours.get(pkg.id) ?? [], graph);
    const modules = new Map([...undeclared, ...dependenciesOf(pkg, graph)]);
    return [pkg, linkDependencies(pkg, storePathOf(pkg), [...modules], storePathOf)];
  });
}

/** The fallback folder and each importer's node_modules, given the packages of one platform. */
export function linkImporters(graph: Graph, importers: readonly Importer[], arrangement: Arrangement): Entries {
  const installed = firstCopies(reachedFrom(arrangement.roots, graph));
  const entries = linkCommands(graph, importers, arrangement, storePathOf, installed);
  const link = (prefix: string, modules: Iterable<[string, Loadable]>): void => {
    for (const [name, pkg] of modules) entries.set(prefix + name, { pkg, target: storePathOf(pkg) });
  };
  const modulesOf = ({ modules }: Importer): [string, Loadable][] => packagesIn(Object.entries(modules), graph);

  // Another package manager has hoisted such packages to the root.
  const fallback = arrangement.given ? [] : fallbackModules(graph, installed, arrangement);
  link(`${STORE}/node_modules/`, fallback);
  const root = importers.filter(({ path }) => path === ".").flatMap(modulesOf);
  for (const importer of importers) {
    const prefix = prefixOf(importer);
    if (prefix === undefined) continue;
    if (arrangement.linkedPaths.has(importer.path)) {
      const itself = [...graph.values()].filter(({ node }) => node.local === importer.path).slice(0, 1);
      link(prefix, [...root, ...fallback, ...itself.map((pkg): [string, Loadable] => [pkg.node.name, pkg])]);
    }
    link(prefix, modulesOf(importer));
  }
  return entries;
}

/** What a package finds that it does not declare: the newest version of each name that the project does not ask for. */
function fallbackModules(graph: Graph, installed: Loadable[], { askedNames }: Arrangement): Map<string, Loadable> {
  // What the lock does not lead to, such as the dependencies of a `file:` folder, takes only the names that are left.
  const others = [...graph.values()].filter(({ id }) => !id.startsWith("local:"));
  const modules = new Map<string, Loadable>();
  for (const pkg of [installed, firstCopies(others)].flatMap((each) => each.toSorted(newestFirst))) {
    if (!askedNames.has(pkg.node.name) && !modules.has(pkg.node.name)) modules.set(pkg.node.name, pkg);
  }
  return modules;
}

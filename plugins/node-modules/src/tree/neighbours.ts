import type { Importer } from "@denofetch/core";
import { type Graph, type Modules, packagesIn, versionKey } from "../graph.ts";
import { type Arrangement, NESTED } from "./arrangement.ts";

/**
 * What each package would find in the given hoisted tree before it looks in the root's node_modules, by id. That tree
 * may have it in several folders, and the store has it once. The highest folder under its own name counts.
 */
export function findNeighbours(
  graph: Graph,
  importers: readonly Importer[],
  given: NonNullable<Arrangement["given"]>,
): Map<string, Modules> {
  const places = importers.flatMap((importer) => {
    const children = new Map<string, [string, string][]>();
    const hoisted = Object.entries(given.get(importer.path)?.hoisted ?? {});
    for (const [path, id] of hoisted) {
      const names = path.split(NESTED);
      const parent = names.slice(0, -1).join(NESTED);
      if (parent !== "") children.set(parent, [...(children.get(parent) ?? []), [names.at(-1)!, id]]);
    }
    return packagesIn(hoisted, graph).map(([path, pkg]) => ({ importer, names: path.split(NESTED), pkg, children }));
  });
  type Place = (typeof places)[number];
  const isAlias = ({ names, pkg }: Place): boolean => names.at(-1) !== pkg.node.name;
  const depthOf = ({ names, importer }: Place): number => names.length + Number(importer.path !== ".");
  places.sort((a, b) => Number(isAlias(a)) - Number(isAlias(b)) || depthOf(a) - depthOf(b));

  const root = importers.find(({ path }) => path === ".")?.modules ?? {};
  const byVersion = new Map<string, Modules>();
  for (const place of places) {
    const { importer, names, pkg, children } = place;
    if (byVersion.has(versionKey(pkg))) continue;
    const modules: Modules = new Map(importer.path === "." ? [] : Object.entries(importer.modules));
    names.forEach((_, index) => {
      for (const [name, id] of children.get(names.slice(0, index + 1).join(NESTED)) ?? []) modules.set(name, id);
    });
    // In the store a package finds itself under its own name, which is right unless it goes by an alias.
    const { name } = pkg.node;
    if (!isAlias(place) && !children.get(names.join(NESTED))?.some(([child]) => child === name)) modules.delete(name);
    else if (!modules.has(name) && Object.hasOwn(root, name)) modules.set(name, root[name]!);
    byVersion.set(versionKey(pkg), modules);
  }
  return new Map([...graph.values()].map((pkg) => [pkg.id, byVersion.get(versionKey(pkg)) ?? new Map()]));
}

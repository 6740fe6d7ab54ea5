import {
  dependenciesOf,
  firstCopies,
  type Graph,
  type Loadable,
  newestFirst,
  reachedFrom,
  versionKey,
} from "../graph.ts";
import { type Arrangement, NESTED } from "./arrangement.ts";

/** Deno's rule can nest a cycle of three versions without end. Here a package lies below itself at most this often. */
const MAX_REPEATS = 3;

/**
 * Where Deno's hoisted linker puts each package, by path. It keeps Deno's oddities, so that both trees resolve alike:
 * a package always has its own name and never an alias, and the top level has the first copy of a version.
 */
export function hoistLikeDeno(graph: Graph, arrangement: Arrangement): Map<string, Loadable> {
  const hoisted = chooseHoisted(graph, arrangement);
  const isHoisted = (pkg: Loadable): boolean => isSameVersion(hoisted.get(pkg.node.name), pkg);

  /** Deno takes it that each package above has nested those of its dependencies that are not hoisted. */
  const expectedAbove = (name: string, above: Loadable[]): Loadable | undefined => {
    const nested = above.flatMap((pkg) => dependenciesOf(pkg, graph).map(([, dependency]) => dependency));
    return nested.find((pkg) => pkg.node.name === name && !isHoisted(pkg)) ?? hoisted.get(name);
  };

  const places = new Map([...hoisted].map(([name, pkg]) => [name, { pkg, above: [] as Loadable[] }]));
  for (const [path, { pkg: parent, above }] of places) {
    for (const [name, pkg] of dependenciesOf(parent, graph)) {
      if (isSameVersion(parent, pkg) || isSameVersion(expectedAbove(pkg.node.name, above), pkg)) continue;
      if (above.filter((each) => each === pkg).length >= MAX_REPEATS) continue;
      const place = path + NESTED + pkg.node.name;
      // Two versions may want this folder, one of them for an alias. Deno's choice is by chance.
      if (name === pkg.node.name || !places.has(place)) places.set(place, { pkg, above: [parent, ...above] });
    }
  }
  return new Map([...places].map(([path, { pkg }]) => [path, pkg]));
}

function isSameVersion(a: Loadable | undefined, b: Loadable): boolean {
  return a !== undefined && (a === b || versionKey(a) === versionKey(b));
}

/** For each name, the newest version that the project asks for. Where it asks for none, the one with the most users. */
function chooseHoisted(graph: Graph, { roots, topLevel, prunedUses }: Arrangement): Map<string, Loadable> {
  const packages = firstCopies(reachedFrom(roots, graph));
  const scores = new Map<string, number>();
  const uses = packages.flatMap((pkg) => dependenciesOf(pkg, graph).map(([, dependency]) => dependency));
  for (const dependency of [...uses, ...prunedUses.flatMap((id) => graph.get(id) ?? [])]) {
    scores.set(versionKey(dependency), (scores.get(versionKey(dependency)) ?? 0) + 1);
  }
  for (const pkg of topLevel.flatMap((id) => graph.get(id) ?? [])) scores.set(versionKey(pkg), Number.MAX_SAFE_INTEGER);

  const scoreOf = (pkg: Loadable): number => scores.get(versionKey(pkg)) ?? 0;
  const hoisted = new Map<string, Loadable>();
  for (const pkg of packages.sort((a, b) => scoreOf(b) - scoreOf(a) || newestFirst(a, b))) {
    if (!hoisted.has(pkg.node.name)) hoisted.set(pkg.node.name, pkg);
  }
  return hoisted;
}

import { unitePlatforms } from "@denofetch/core/toolkit";
import { type Graph, type Loadable, versionKey } from "./graph.ts";

/**
 * A lock may list one version under several ids that resolve alike all the way down, as older Denos wrote it for a cycle
 * of peers. Deno installs one copy for them, and a package that keeps state or compares classes depends on that.
 * Deno 2.9 compares only one level down, and so can hand a package the wrong peer. That is not copied here.
 * Gives the id that stands for each of the others: the shortest, as in Deno.
 */
export function mergeEqualCopies(graph: Graph): Map<string, string> {
  const classes = new Map([...graph.values()].map((pkg) => [pkg.id, versionKey(pkg)]));
  const split = (groups: Loadable[][], by: (pkg: Loadable) => string): Loadable[][] => {
    const parts = new Map<string, Loadable[]>();
    for (const pkg of groups.flat()) parts.set(by(pkg), [...(parts.get(by(pkg)) ?? []), pkg]);
    return [...parts.values()];
  };
  const signatureOf = ({ id, node }: Loadable): string =>
    JSON.stringify([classes.get(id), Object.entries(node.modules).map(([name, to]) => [name, classes.get(to)])]);

  // Start with all copies of a version in one group, and split the groups until their members' dependencies agree.
  let groups = split([[...graph.values()]], versionKey).filter((group) => group.length > 1);
  for (let count = 0; count !== groups.length;) {
    count = groups.length;
    groups = split(groups, signatureOf);
    for (const group of groups) for (const { id } of group) classes.set(id, group[0]!.id);
  }

  const replacements = new Map<string, string>();
  for (const group of groups.filter(({ length }) => length > 1)) {
    const [kept, ...others] = group.sort((a, b) => a.id.length - b.id.length);
    kept!.platforms = unitePlatforms(group.map(({ platforms }) => platforms));
    for (const { id } of others) replacements.set(id, kept!.id);
  }
  return replacements;
}

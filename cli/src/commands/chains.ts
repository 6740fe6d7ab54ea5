import type { Lock } from "@denofetch/core";
import { compareText, parsePackageId, reachable } from "@denofetch/core/toolkit";

type Edges = Map<string, string[]>;

/** Whether `query` is the id, or its name with or without scheme and version, or a leading part of its URL. */
export function isNamedBy(id: string, query: string): boolean {
  if (id === query) return true;
  const entry = parsePackageId(id);
  if (!entry) {
    const parts = id.replace(/^https?:\/\//, "");
    const wanted = query.replace(/^https?:\/\//, "").replace(/\/$/, "");
    const at = `/${parts}/`.indexOf(`/${wanted}`);
    return at !== -1 && /^[/@?]/.test(`${parts}/`.slice(at + wanted.length));
  }
  const bare = query.startsWith(`${entry.scheme}:`) ? query.slice(4) : query;
  return (
    bare === entry.name || (`${entry.name}@${entry.version}.`.startsWith(`${bare}.`) && bare.length > entry.name.length)
  );
}

/** For each id that `starts` lead to, the one before it on a shortest way there. */
function shortestWays(starts: Iterable<string>, edges: Edges): Map<string, string | undefined> {
  const before = new Map<string, string | undefined>([...starts].map((id) => [id, undefined]));
  for (const id of before.keys()) {
    for (const next of edges.get(id) ?? []) if (!before.has(next)) before.set(next, id);
  }
  return before;
}

function wayBack(from: string, before: Map<string, string | undefined>): string[] {
  const way = [];
  for (let id: string | undefined = from; id !== undefined; id = before.get(id)) way.push(id);
  return way;
}

/** The packages that the project itself asks for. */
function rootsOf(lock: Lock, dependencies: Edges, dependents: Edges): Set<string> {
  const declared = new Set(
    Object.values(lock.workspace).flatMap((folder) => [...folder.dependencies, ...folder.packageJson]),
  );
  const roots = new Set(lock.entries.map(({ id }) => id).filter((id) => dependents.get(id)!.length === 0));
  for (const [specifier, id] of Object.entries(lock.specifiers)) {
    // The lock lists the specifiers of JSR packages among the project's own.
    const isOwn = declared.has(specifier) || !dependents.get(id)?.some((user) => user.startsWith("jsr:"));
    if (isOwn && dependencies.has(id)) roots.add(id);
  }
  // What is left hangs on a cycle, which the sources must import.
  const reached = reachable(roots, (id) => dependencies.get(id) ?? []);
  for (const id of Object.values(lock.specifiers)) if (dependencies.has(id) && !reached.has(id)) roots.add(id);
  return roots;
}

/**
 * The chains of ids from the project's own dependencies to a package. A real graph has millions, so this gives the
 * shortest from each of the project's dependencies, and the shortest through each package that depends on it.
 */
export function chainFinder(lock: Lock): (target: string) => string[][] {
  const dependencies: Edges = new Map(lock.entries.map((entry) => [entry.id, entry.dependencies]));
  const dependents: Edges = new Map(lock.entries.map(({ id }) => [id, []]));
  for (const [id, needs] of dependencies) for (const need of needs) dependents.get(need)?.push(id);
  const roots = rootsOf(lock, dependencies, dependents);

  return (target) => {
    const toTarget = shortestWays([target], dependents);
    const fromRoots = shortestWays(roots, new Map(dependencies).set(target, []));
    const users = dependents.get(target)!.filter((id) => id !== target && fromRoots.has(id));
    const chains = [
      ...[...roots].filter((id) => toTarget.has(id)).map((id) => wayBack(id, toTarget)),
      ...users.map((id) => [...wayBack(id, fromRoots).reverse(), target]),
    ];
    const unique = [...new Map(chains.map((chain) => [chain.join("\n"), chain])).values()];
    unique.sort((a, b) => a.length - b.length || compareText(a.join("\n"), b.join("\n")));
    return unique.length > 0 ? unique : [[target]];
  };
}

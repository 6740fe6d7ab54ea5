import type { PlanBuilder } from "@denofetch/core";
import { compareText, parsePackageSpecifier, reachable, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";

/** From a name to the package that it stands for, at one place in the graph. */
type Scope = ReadonlyMap<string, string>;

/**
 * Gives each package its peers: those that its nearest user has. Under Yarn, hoisting does this. A package whose users
 * have different versions of a peer is copied, and so are the packages in between.
 */
export function linkPeers(plan: PlanBuilder, peers: ReadonlyMap<string, readonly string[]>): void {
  const originals = new Map(
    [...plan.packages].filter(([, pkg]) => pkg.node).map(([id, pkg]) => [id, structuredClone(pkg)]),
  );
  const modulesOf = (id: string): [string, string][] =>
    Object.entries(originals.get(id)!.node!.modules).filter(([, to]) => originals.has(to));
  const peersOf = (id: string): readonly string[] =>
    (peers.get(id) ?? []).filter((name) => !Object.hasOwn(originals.get(id)!.node!.modules, name));

  const idsByName = new Map<string, Set<string>>();
  const addName = ([name, id]: readonly [string, string]): void =>
    void idsByName.set(name, (idsByName.get(name) ?? new Set<string>()).add(id));
  for (const id of [...originals.keys()].sort(compareText))
    [[originals.get(id)!.node!.name, id] as const, ...modulesOf(id)].forEach(addName);

  // Only a peer of which the lock has several versions can tell two copies apart.
  const choices = inheritedPeers([...originals.keys()], {
    peers: (id) => peersOf(id).filter((name) => (idsByName.get(name)?.size ?? 0) > 1),
    needs: (id) => [
      ...modulesOf(id).map(([, to]) => to),
      ...peersOf(id).flatMap((name) => [...(idsByName.get(name) ?? [])]),
    ],
    provides: (id, name) =>
      originals.get(id)!.node!.name === name || Object.hasOwn(originals.get(id)!.node!.modules, name),
  });

  const copies = new Map<string, string>();
  const used = new Set<string>();
  const pending: (() => void)[] = [];

  /** The id of the copy of `id` that fits `scope`. The first keeps the lock's id. */
  const copyFor = (id: string, scope: Scope): string => {
    const chosen = [...choices.get(id)!]
      .sort()
      .flatMap((name) => scope.get(name)?.replace(/^npm:/, "").replace("/", "+") ?? []);
    const key = [id, ...chosen].join("_");
    const known = copies.get(key);
    if (known) return known;
    const copyId = used.has(id) ? `${id}_${chosen.join("_") || "no-peers"}` : id;
    copies.set(key, copyId);
    used.add(id);
    pending.push(() => link(id, copyId, scope));
    return copyId;
  };

  const link = (id: string, copyId: string, outer: Scope): void => {
    const original = structuredClone(originals.get(id)!);
    const own = modulesOf(id);
    const scope = new Map([...outer, [original.node!.name, id], ...own]);
    const provided = peersOf(id).flatMap((name): [string, string][] => {
      // With no user to provide it, Yarn's hoisting would still expose the one version there is.
      const [only, another] = idsByName.get(name) ?? [];
      const peer = outer.get(name) ?? (another ? undefined : only);
      return peer === undefined || peer === id ? [] : [[name, peer]];
    });
    const modules = sortedRecord([
      ...own.map(([name, to]) => [name, copyFor(to, scope)] as const),
      ...provided.map(([name, to]) => [name, copyFor(to, outer)] as const),
    ]);
    const changes = { dependencies: sortedUnique(Object.values(modules)), node: { ...original.node!, modules } };
    if (copyId === id) Object.assign(plan.packages.get(id)!, changes);
    else plan.add({ ...original, ...changes, id: copyId });
  };

  const declared = (path: string): [string, string][] =>
    (plan.lock.workspace[path]?.packageJson ?? []).flatMap((specifier) => {
      const id = plan.lock.specifiers[specifier]!;
      return originals.has(id) ? [[parsePackageSpecifier(specifier)!.name, id] as [string, string]] : [];
    });
  const linkPending = (): void => {
    while (pending.length > 0) pending.shift()!();
  };
  for (const path of new Set([".", ...Object.keys(plan.lock.workspace)])) {
    const scope = new Map([...declared("."), ...declared(path)]);
    const copied = declared(path).flatMap(([name, id]) =>
      copyFor(id, scope) === id ? [] : [[name, copyFor(id, scope)] as const],
    );
    if (copied.length > 0) plan.importers.push({ path, modules: sortedRecord(copied) });
  }
  linkPending();
  // What is left belongs to `file:` folders.
  for (const id of sortedUnique(Object.values(plan.lock.specifiers))) {
    if (originals.has(id) && !used.has(id)) copyFor(id, new Map(declared(".")));
  }
  linkPending();
}

interface Graph {
  peers(id: string): string[];
  needs(id: string): string[];
  provides(id: string, name: string): boolean;
}

/** For each package, the peers that it or anything below it takes from above it. */
function inheritedPeers(ids: string[], graph: Graph): Map<string, Set<string>> {
  const inherited = new Map(ids.map((id) => [id, new Set<string>()]));
  const users = new Map(ids.map((id) => [id, [] as string[]]));
  for (const id of ids) for (const needed of graph.needs(id)) users.get(needed)!.push(id);
  for (const id of ids) {
    for (const name of graph.peers(id)) {
      const above = (below: string): string[] => users.get(below)!.filter((user) => !graph.provides(user, name));
      for (const each of reachable([id], above)) inherited.get(each)!.add(name);
    }
  }
  return inherited;
}

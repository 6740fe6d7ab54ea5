import type { DraftPackage, PlanBuilder } from "@denofetch/core";
import { reachable, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";

/** From a name to the package that it stands for, at one place in the graph. */
type Scope = ReadonlyMap<string, string>;

export interface PeerFacts {
  /** The names of each package's peers, by id. */
  peers: ReadonlyMap<string, readonly string[]>;
  /** What each of the project's folders declares, by path. */
  folders: ReadonlyMap<string, Scope>;
  /** What a package finds under a name in Yarn's tree. */
  lookUp(id: string, name: string): string | undefined;
}

/**
 * Gives each package its peers: those that it finds in Yarn's tree. But where its users have different packages under a
 * peer's name, Yarn serves only one of them well. Such a package is copied, and so are the packages in between, so that
 * each user gets its own. Gives, for each folder, the names that now stand for a copy.
 */
export function linkPeers(plan: PlanBuilder, facts: PeerFacts): Map<string, Record<string, string>> {
  const linker = new PeerLinker(plan, facts);
  const copiesIn = [...facts.folders].map(([path, own]) => {
    const scope = new Map([...facts.folders.get(".")!, ...own]);
    const copies = [...own].filter(([, id]) => linker.copyFor(id, scope) !== id);
    return [path, Object.fromEntries(copies.map(([name, id]) => [name, linker.copyFor(id, scope)]))] as const;
  });
  linker.finish();
  return new Map(copiesIn);
}

class PeerLinker {
  /** The packages from registries, as they were before any peer was added. */
  private readonly originals: Map<string, DraftPackage>;
  /** For each package, the peers on which its own users disagree. */
  private readonly contested = new Map<string, Set<string>>();
  /** For each package, the contested peers that it, or anything below it, takes from above it. */
  private readonly inherited = new Map<string, Set<string>>();
  private readonly copies = new Map<string, string>();
  private readonly used = new Set<string>();
  private readonly pending: (() => void)[] = [];

  constructor(
    private readonly plan: PlanBuilder,
    private readonly facts: PeerFacts,
  ) {
    const published = [...plan.packages].filter(([, { node }]) => node && node.local === undefined);
    this.originals = new Map(published.map(([id, pkg]) => [id, structuredClone(pkg)]));
    this.findContested();
  }

  /** The id of the copy of `id` that fits `scope`. The first keeps the lock's id. */
  copyFor(id: string, scope: Scope): string {
    if (!this.originals.has(id)) return id;
    const chosen = sortedUnique(this.inherited.get(id) ?? []).map((name) => scope.get(name));
    const key = JSON.stringify([id, chosen]);
    if (!this.copies.has(key)) {
      const suffix = chosen.map((peer) => peer?.replace(/^npm:/, "").replace(/[/:]/g, "+") ?? "no-peers").join("_");
      const copyId = this.used.has(id) ? `${id}_${suffix}` : id;
      this.copies.set(key, copyId);
      this.used.add(id);
      this.pending.push(() => this.link(id, copyId, scope));
    }
    return this.copies.get(key)!;
  }

  finish(): void {
    for (const work of this.pending) work();
    this.pending.length = 0;
  }

  private modulesOf(id: string): Record<string, string> {
    return this.originals.get(id)!.node!.modules;
  }

  private peersOf(id: string): string[] {
    return (this.facts.peers.get(id) ?? []).filter((name) => !Object.hasOwn(this.modulesOf(id), name));
  }

  private findContested(): void {
    const ids = [...this.originals.keys()];
    const users = new Map(ids.map((id) => [id, [] as string[]]));
    for (const id of ids) for (const needed of Object.values(this.modulesOf(id))) users.get(needed)?.push(id);
    const { folders } = this.facts;

    for (const id of ids) {
      for (const name of this.peersOf(id)) {
        const provides = (user: string): boolean => Object.hasOwn(this.modulesOf(user), name);
        const between = reachable([id], (below) => users.get(below)!.filter((user) => !provides(user)));
        const nearest = [...between].flatMap((below) => users.get(below)!.filter(provides));
        const inProject = [...folders.values()].filter((own) => [...own.values()].some((each) => between.has(each)));
        const answers = new Set([
          ...nearest.map((user) => this.modulesOf(user)[name]),
          ...inProject.flatMap((own) => own.get(name) ?? folders.get(".")!.get(name) ?? []),
        ]);
        if (answers.size < 2) continue;
        addTo(this.contested, id, name);
        for (const each of between) addTo(this.inherited, each, name);
      }
    }
  }

  private link(id: string, copyId: string, outer: Scope): void {
    const original = structuredClone(this.originals.get(id)!);
    const own = Object.entries(this.modulesOf(id));
    const scope = new Map([...outer, ...own]);
    const peers = this.peersOf(id).flatMap((name) => {
      const ofUser = this.contested.get(id)?.has(name) ? outer.get(name) : undefined;
      const peer = ofUser ?? this.facts.lookUp(id, name);
      return peer === undefined || peer === id ? [] : [[name, this.copyFor(peer, outer)] as const];
    });
    const modules = sortedRecord([...own.map(([name, to]) => [name, this.copyFor(to, scope)] as const), ...peers]);
    const changes = { dependencies: sortedUnique(Object.values(modules)), node: { ...original.node!, modules } };
    if (copyId === id) Object.assign(this.plan.packages.get(id)!, changes);
    else this.plan.add({ ...original, ...changes, id: copyId });
  }
}

function addTo(sets: Map<string, Set<string>>, key: string, item: string): void {
  sets.set(key, (sets.get(key) ?? new Set<string>()).add(item));
}

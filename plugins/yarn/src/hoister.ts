import { compareText } from "@denofetch/core/toolkit";
import { minimatch } from "minimatch";
import { AGGREGATOR, type Dependency, type Module } from "./graph.ts";

/** A module in one folder of the tree. */
export interface Place {
  /** The names of the folders from the top level down to this one. */
  names: string[];
  module: Module;
  /** `nohoist` keeps it below the top level. */
  isKeptDown?: boolean;
}

interface Candidate extends Place {
  /** The names that led to it, before any hoisting. `nohoist` is matched against these. */
  origin: string;
  nohoist: string[];
}

/** What a `nohoist` pattern of the root is relative to. */
const PROJECT = "/_project_";

/** No package has a `#` in its name. */
export function keyOf(names: readonly string[]): string {
  return names.join("#");
}

/**
 * The folders of Yarn 1.22's tree, by key. Which version gets a contested name depends on the order of Yarn's steps, so
 * this takes them in the same order.
 */
export function hoistLikeYarn(roots: readonly Dependency[], rootNohoist: readonly string[]): Map<string, Place> {
  const hoister = new Hoister(rootNohoist.map((glob) => `${PROJECT}/${glob}`));
  const counts = countUsers(roots);
  const rootNames = new Set(roots.map(({ module }) => module.name));
  for (const [name, versions] of [...counts].sort(([a], [b]) => compareText(a, b))) {
    if (versions.size === 1 || rootNames.has(name)) continue;
    const byUsers = [...versions].sort(
      ([a, first], [b, second]) => second.users.size - first.users.size || compareText(a, b),
    );
    const { module, users } = byUsers[0]![1];
    if (users.size > 1) hoister.add(module);
  }
  for (const module of new Set(roots.map((root) => root.module))) hoister.add(module);
  return hoister.finish();
}

type UserCounts = Map<string, Map<string, { module: Module; users: Set<Module> }>>;

/** Who depends on each version of each name. A dependency that closes a cycle does not count. */
function countUsers(roots: readonly Dependency[]): UserCounts {
  const counts: UserCounts = new Map();
  const finished = new Set<string>();
  const above = new Set<Module>();
  const visit = ({ pattern, module }: Dependency, user?: Module): void => {
    if (above.has(module)) return;
    if (!counts.has(module.name)) counts.set(module.name, new Map());
    const versions = counts.get(module.name)!;
    if (!versions.has(module.version)) versions.set(module.version, { module, users: new Set() });
    if (user) versions.get(module.version)!.users.add(user);
    if (finished.has(pattern)) return;
    above.add(module);
    for (const dependency of module.dependencies) visit(dependency, module);
    above.delete(module);
    finished.add(pattern);
  };
  for (const root of roots.toSorted((a, b) => compareText(a.pattern, b.pattern))) visit(root);
  return counts;
}

class Hoister {
  private readonly tree = new Map<string, Candidate>();
  /** Keys that only the package with this id may take, since something below them looks past them to find it. */
  private readonly reserved = new Map<string, string>();
  private nextLevel: [Dependency, Candidate][] = [];

  constructor(private readonly rootNohoist: string[]) {}

  /** Puts a module right below its user, or at the top level, and queues its dependencies. */
  add(module: Module, user?: Candidate): Candidate {
    const names = [...(user?.names ?? []), module.name];
    const origin = module.id === AGGREGATOR ? PROJECT : `${user?.origin ?? PROJECT}/${module.name}`;
    const packageJson = module.folder?.packageJson;
    const own = packageJson?.private ? packageJson.workspaces.nohoist.map((glob) => `${origin}/${glob}`) : [];
    const candidate = { names, module, origin, nohoist: [...own, ...(user?.nohoist ?? this.rootNohoist)] };
    this.tree.set(keyOf(names), candidate);
    this.reserve(names, module);
    const dependencies = new Map(module.dependencies.map((dependency) => [dependency.pattern, dependency]));
    for (const dependency of dependencies.values()) this.nextLevel.push([dependency, candidate]);
    return candidate;
  }

  /** Goes down level by level. Within one, it goes by pattern, and modules that have peers come last. */
  finish(): Map<string, Place> {
    const hasPeers = ({ module }: Dependency): number => Number(Object.keys(module.peers).length > 0);
    while (this.nextLevel.length > 0) {
      const level = this.nextLevel.sort(([a], [b]) => hasPeers(a) - hasPeers(b) || compareText(a.pattern, b.pattern));
      this.nextLevel = [];
      for (const [{ module }, user] of level) if (this.tree.has(keyOf(user.names))) this.hoist(this.add(module, user));
    }
    return this.tree;
  }

  private hoist(candidate: Candidate): void {
    const { names, module, origin, nohoist } = candidate;
    this.tree.delete(keyOf(names));
    const isMember = names.length === 2 && names[0] === AGGREGATOR;
    candidate.isKeptDown = !isMember && nohoist.some((glob) => minimatch(origin, glob));
    const top = candidate.isKeptDown ? 1 : 0;
    const served = this.depthOfCopy(candidate, top);
    const depth = served ?? this.highestFreeDepth(candidate, top);
    for (let between = depth; between < names.length - 1; between++) this.reserve(at(candidate, between), module);
    if (served !== undefined) return;
    candidate.names = at(candidate, depth);
    this.tree.set(keyOf(candidate.names), candidate);
  }

  /** The depth of a copy of the module that its user finds already, no higher than `top`. */
  private depthOfCopy(candidate: Candidate, top: number): number | undefined {
    for (let depth = candidate.names.length - 2; depth >= top; depth--) {
      const key = keyOf(at(candidate, depth));
      const occupant = this.tree.get(key)?.module;
      if (occupant) return occupant.id === candidate.module.id ? depth : undefined;
      if (this.isReservedForAnother(key, candidate.module)) return undefined;
    }
    return undefined;
  }

  /** Climbs until a peer or another module is in the way, and from the latter comes down to where there is room. */
  private highestFreeDepth(candidate: Candidate, top: number): number {
    const { names, module } = candidate;
    const start = names.length - 1;
    const keyAt = (depth: number): string => keyOf(at(candidate, depth));
    const hasRoomAt = (depth: number): boolean =>
      this.tree.get(keyAt(depth))?.module.id === module.id || !this.isReservedForAnother(keyAt(depth), module);
    const hasPeerAt = (depth: number): boolean =>
      Object.keys(module.peers).some((peer) => this.tree.has(keyOf([...names.slice(0, depth), peer])));

    let depth = start;
    let isBlocked = false;
    for (; depth > top && !hasPeerAt(depth); depth--) {
      isBlocked = this.tree.has(keyAt(depth)) || (depth < start && this.reserved.has(keyAt(depth)));
      if (isBlocked) break;
    }
    if (!isBlocked && hasRoomAt(depth)) return depth;
    while (depth < start) if (hasRoomAt(++depth)) break;
    return depth;
  }

  private isReservedForAnother(key: string, module: Module): boolean {
    return (this.reserved.get(key) ?? module.id) !== module.id;
  }

  private reserve(names: readonly string[], module: Module): void {
    if (!this.reserved.has(keyOf(names))) this.reserved.set(keyOf(names), module.id);
  }
}

/** The names of a module's folder if it moved up to lie below only the first `depth` folders above it. */
function at({ names, module }: Place, depth: number): string[] {
  return [...names.slice(0, depth), module.name];
}

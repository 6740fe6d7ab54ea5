import type { DraftPackage } from "@denofetch/core";
import { minimatch } from "minimatch";
import satisfies from "semver/functions/satisfies.js";
import validRange from "semver/ranges/valid.js";
import type { YarnLock } from "./lock.ts";
import type { Manifest } from "./manifests.ts";
import { dependenciesOf, isLocal, type Ranges } from "./parse.ts";
import type { PackageJson } from "./workspace.ts";

/** Yarn hoists a workspace as the dependencies of a made-up package. Its name matters, since Yarn sorts by name. */
export const AGGREGATOR = "workspace-aggregator-";

/**
 * A package under one name. An alias makes another module of the same package. So does each tag or URL that leads to it,
 * and such modules may have different peers.
 */
export interface Module {
  name: string;
  id: string;
  version: string;
  /** In the order in which Yarn asks for them. The peers that it finds are added at the end. */
  dependencies: Dependency[];
  peers: Ranges;
  folder?: { path: string; kind: "member" | "file" | "link"; packageJson?: PackageJson };
}

export interface Dependency {
  /** `name@range`. */
  pattern: string;
  module: Module;
  isPeer?: true;
}

export interface YarnGraph {
  roots: Dependency[];
  modules: Module[];
}

/** What Yarn knows before it hoists: which module each dependency is, and which one it takes for each peer. */
export function resolveGraph(
  yarnLock: YarnLock,
  packages: ReadonlyMap<string, DraftPackage>,
  manifests: ReadonlyMap<string, Manifest>,
): YarnGraph {
  const resolver = new Resolver(yarnLock, packages, manifests);
  const { root, members, resolutions } = yarnLock.workspace;
  for (const { name, range } of resolutions) resolver.resolveRoot(name, range);

  const declared = dependenciesOf(root);
  const inFieldOrder = [root.dependencies, root.devDependencies, root.optionalDependencies].flatMap(Object.keys);
  const own = declared.toSorted(([a], [b]) => inFieldOrder.lastIndexOf(a) - inFieldOrder.lastIndexOf(b));
  const roots = own.flatMap(([name, range]) => resolver.resolveRoot(name, range));
  if (members.size > 0) {
    const versions = Object.fromEntries([...members.values()].map(({ name, version }) => [name, version]));
    const all = dependenciesOf({ ...root, dependencies: { ...root.dependencies, ...versions } });
    roots.push(resolver.resolveAggregator(all));
    const implicit = Object.entries(versions).filter(([name]) => !inFieldOrder.includes(name));
    roots.push(...implicit.flatMap(([name, version]) => resolver.resolveRoot(name, version)));
  }
  const modules = resolver.settle(roots);
  resolver.addPeers(modules);
  return { roots, modules };
}

interface Found {
  module: Omit<Module, "dependencies">;
  needs: [name: string, range: string][];
}

class Resolver {
  /** For each module, the names that led to each request for it. */
  private readonly trails = new Map<Module, string[][]>();
  /** What each pattern stands for. A later request may change that, for all who have asked. */
  private readonly byPattern = new Map<string, Module>();
  /** The first pattern that led to each package under each name. */
  private readonly firstPatterns = new Map<string, string>();
  /** Requests for a version that was known already. Yarn settles them last. */
  private readonly repeats: { pattern: string; first: string; trail: string[] }[] = [];
  /** The patterns that `resolutions` gives a `file:` folder. Only such a folder also takes a member's place at the top. */
  private readonly replaced = new Set<string>();
  private readonly pending: { module: Module; needs: Found["needs"]; trail: string[] }[] = [];

  constructor(
    private readonly yarnLock: YarnLock,
    private readonly packages: ReadonlyMap<string, DraftPackage>,
    private readonly manifests: ReadonlyMap<string, Manifest>,
  ) {}

  resolveRoot(name: string, range: string): Dependency[] {
    const dependencies = this.request(name, range, []);
    this.resolvePending();
    return dependencies;
  }

  resolveAggregator(needs: Found["needs"]): Dependency {
    const module = { name: AGGREGATOR, id: AGGREGATOR, version: "1.0.0", dependencies: [], peers: {} };
    this.trails.set(module, []);
    this.pending.push({ module, needs, trail: [AGGREGATOR] });
    this.resolvePending();
    return { pattern: `${AGGREGATOR}@1.0.0`, module };
  }

  /** Points each dependency at what its pattern stands for in the end, and gives those modules. */
  settle(roots: readonly Dependency[]): Module[] {
    for (const { pattern, first, trail } of this.repeats) {
      const module = this.byPattern.get(first)!;
      this.byPattern.set(pattern, module);
      this.trails.get(module)!.push(trail);
    }
    for (const dependency of [...roots, ...[...this.trails.keys()].flatMap((module) => module.dependencies)]) {
      dependency.module = this.byPattern.get(dependency.pattern) ?? dependency.module;
    }
    return [...new Set(this.byPattern.values())];
  }

  /**
   * Yarn looks along the shortest way from the project to a module, for the nearest package that asks for the peer in
   * a version that fits. That one becomes a dependency of the module, wherever the module is used.
   */
  addPeers(modules: readonly Module[]): void {
    const byName = new Map<string, Module[]>();
    for (const module of modules) byName.set(module.name, [...(byName.get(module.name) ?? []), module]);
    const patterns = new Map(modules.map((module) => [module, [] as string[]]));
    for (const [pattern, module] of this.byPattern) patterns.get(module)!.push(pattern);
    for (const module of modules) {
      const trails = this.trails.get(module)!;
      const way = trails.reduce((shortest, trail) => (trail.length < shortest.length ? trail : shortest));
      const nearness = (peer: Module): number => {
        const onTheWay = this.trails.get(peer)!.filter((trail) => trail.every((name, at) => name === way[at]));
        return Math.max(-1, ...onTheWay.map(({ length }) => length));
      };
      for (const [name, range] of Object.entries(module.peers)) {
        const fitting = (byName.get(name) ?? []).filter((peer) => nearness(peer) >= 0 && fits(peer.version, range));
        const [peer] = fitting.sort((a, b) => nearness(b) - nearness(a));
        if (!peer) continue;
        for (const pattern of patterns.get(peer)!) module.dependencies.push({ pattern, module: peer, isPeer: true });
      }
    }
  }

  private resolvePending(): void {
    for (const { module, needs, trail } of this.pending) {
      for (const [name, range] of needs) module.dependencies.push(...this.request(name, range, trail, module));
    }
    this.pending.length = 0;
  }

  /** Gives nothing for a dependency that nothing stands for, such as a path inside a package's tarball. */
  private request(name: string, range: string, trail: string[], user?: Module): Dependency[] {
    const pattern = `${name}@${range}`;
    const path = [...trail, name].join("/");
    const { resolutions, members } = this.yarnLock.workspace;
    const isMember = [...members.values()].some((member) => member.name === name);
    if (isMember && !user && this.replaced.has(pattern)) return [{ pattern, module: this.byPattern.get(pattern)! }];
    const resolution = user && resolutions.find((each) => each.name === name && minimatch(path, each.glob));
    // The lock shows what any other resolution has done.
    const found = this.find(name, resolution && isLocal(resolution.range) ? resolution.range : range, user, resolution);
    if (!found) return [];

    const key = `${name} ${found.module.id}`;
    const first = this.firstPatterns.get(key);
    // Yarn recognises a package by its version or its folder. It resolves an alias, a tag or a URL anew each time.
    const isRecognised = resolution || found.module.folder || validRange(range) !== null;
    // A cycle of those would never end.
    if (first !== undefined && (isRecognised || trail.indexOf(name) !== trail.lastIndexOf(name))) {
      const module = this.byPattern.get(first)!;
      if (!resolution) this.repeats.push({ pattern, first, trail });
      else if (module.folder?.kind === "file") this.replaced.add(pattern);
      if (resolution || !this.byPattern.has(pattern)) this.byPattern.set(pattern, module);
      return [{ pattern, module }];
    }
    const module = { ...found.module, dependencies: [] };
    if (first === undefined) this.firstPatterns.set(key, pattern);
    this.byPattern.set(pattern, module);
    this.trails.set(module, [trail]);
    this.pending.push({ module, needs: found.needs, trail: [...trail, name] });
    return [{ pattern, module }];
  }

  private find(name: string, range: string, user: Module | undefined, resolution: unknown): Found | undefined {
    const { entries, records, localRanges, workspace } = this.yarnLock;
    const pattern = `${name}@${range}`;
    const [memberPath, member] = [...workspace.members].find(([, each]) => each.name === name) ?? [];
    if (member && satisfies(member.version, range, { loose: true })) return this.inFolder(name, memberPath!, "member");

    const entry = entries.get(pattern);
    if (entry) return this.published(name, entry.id, entry.version, dependenciesOf(records.get(pattern)!));
    const isFromRegistry = user !== undefined && !user.folder && user.id !== AGGREGATOR;
    if (isLocal(range) && isFromRegistry && !resolution) return undefined;
    const local = localRanges.get(pattern) ?? range;
    if (isLocal(local) && !local.startsWith("workspace:")) {
      const path = workspace.folderOf(local);
      const kind = workspace.members.has(path) ? "member" : local.startsWith("link:") ? "link" : "file";
      return this.inFolder(name, path, kind, pattern);
    }
    if (member) return this.inFolder(name, memberPath!, "member");

    // The lock lacks this optional dependency, so the npm plugin has resolved it.
    const id = user && this.packages.get(user.id)?.node?.modules[name];
    const node = this.packages.get(id ?? "")?.node;
    return node && this.published(name, id!, node.version, Object.entries(node.modules));
  }

  private published(name: string, id: string, version: string, needs: Found["needs"]): Found {
    const { peers = [], peerRanges } = this.manifests.get(id) ?? {};
    const ranges = Object.fromEntries(peers.map((peer) => [peer, peerRanges?.[peer] ?? "*"]));
    return { module: { name, id, version, peers: ranges }, needs };
  }

  /** Yarn reads a folder's package.json anew. Where that is absent, as in a Docker layer, the lock's record serves. */
  private inFolder(name: string, path: string, kind: "member" | "file" | "link", pattern = ""): Found {
    const { workspace, records } = this.yarnLock;
    const packageJson = workspace.members.get(path) ?? (path === "." ? undefined : workspace.packageJsonAt(path));
    const described = packageJson ?? records.get(pattern);
    const needs = dependenciesOf(kind === "member" ? packageJson! : { ...described, devDependencies: {} });
    const peers = kind === "link" ? {} : (packageJson?.peerDependencies ?? {});
    const version = (kind !== "link" && described?.version) || "0.0.0";
    return { module: { name, id: `local:${path}`, version, peers, folder: { path, kind, packageJson } }, needs };
  }
}

function fits(version: string, range: string): boolean {
  return range === "*" || satisfies(version, range, { loose: true, includePrerelease: true });
}

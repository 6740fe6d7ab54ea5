import type { DraftPackage } from "@denofetch/core";
import { minimatch } from "minimatch";
import satisfies from "semver/functions/satisfies.js";
import type { YarnLock } from "./lock.ts";
import type { Manifest } from "./manifests.ts";
import { dependenciesOf, isLocal, type Ranges } from "./parse.ts";
import type { PackageJson } from "./workspace.ts";

/** Yarn hoists a workspace as the dependencies of a made-up package. Its name matters, since Yarn sorts by name. */
export const AGGREGATOR = "workspace-aggregator-";

/** A package under one name. An alias makes another module of the same package. */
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
  resolver.addPeers();
  return { roots, modules: [...resolver.requests.keys()] };
}

interface Found {
  module: Omit<Module, "dependencies">;
  needs: [name: string, range: string][];
}

class Resolver {
  /** For each module, the names that led to each request for it, and the patterns that stand for it. */
  readonly requests = new Map<Module, { trails: string[][]; patterns: Set<string> }>();
  private readonly modules = new Map<string, Module>();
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
    this.pending.push({ module, needs, trail: [AGGREGATOR] });
    this.resolvePending();
    return { pattern: `${AGGREGATOR}@1.0.0`, module };
  }

  /**
   * Yarn looks along the shortest way from the project to a module, for the nearest package that asks for the peer in
   * a version that fits. That one becomes a dependency of the module, wherever the module is used.
   */
  addPeers(): void {
    const byName = new Map<string, Module[]>();
    for (const module of this.requests.keys()) byName.set(module.name, [...(byName.get(module.name) ?? []), module]);
    for (const [module, { trails }] of this.requests) {
      const way = trails.reduce((shortest, trail) => (trail.length < shortest.length ? trail : shortest));
      const nearness = (peer: Module): number => {
        const onTheWay = this.requests.get(peer)!.trails.filter((trail) => trail.every((name, at) => name === way[at]));
        return Math.max(-1, ...onTheWay.map(({ length }) => length));
      };
      for (const [name, range] of Object.entries(module.peers)) {
        const fitting = (byName.get(name) ?? []).filter((peer) => nearness(peer) >= 0 && fits(peer.version, range));
        const [peer] = fitting.sort((a, b) => nearness(b) - nearness(a));
        if (!peer) continue;
        for (const pattern of this.requests.get(peer)!.patterns) {
          module.dependencies.push({ pattern, module: peer, isPeer: true });
        }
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
    const path = [...trail, name].join("/");
    const { resolutions } = this.yarnLock.workspace;
    const resolution = user && resolutions.find((each) => each.name === name && minimatch(path, each.glob));
    // The lock shows what any other resolution has done.
    const found = this.find(name, resolution && isLocal(resolution.range) ? resolution.range : range, user, resolution);
    if (!found) return [];

    const key = `${name} ${found.module.id}`;
    if (!this.modules.has(key)) {
      const module = { ...found.module, dependencies: [] };
      this.modules.set(key, module);
      this.requests.set(module, { trails: [], patterns: new Set() });
      this.pending.push({ module, needs: found.needs, trail: [...trail, name] });
    }
    const module = this.modules.get(key)!;
    const { trails, patterns } = this.requests.get(module)!;
    if (!resolution || trails.length === 0) trails.push(trail);
    patterns.add(`${name}@${range}`);
    return [{ pattern: `${name}@${range}`, module }];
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

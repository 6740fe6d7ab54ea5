import type { Importer } from "@denofetch/core";
import { dependenciesOf, firstCopies, type Graph, type Loadable, packagesIn, versionKey } from "../graph.ts";
import { type Arrangement, type Entries, NESTED, prefixOf } from "./arrangement.ts";
import { linkCommands } from "./commands.ts";
import { hoistLikeDeno } from "./deno-hoister.ts";
import { linkDependencies } from "./isolated.ts";

/** A hoisted tree of the packages of one platform. */
export class HoistedTree {
  readonly entries: Entries = new Map();
  /** A sentence for each dependency that resolves to another version than the lock says, as it does in Deno's tree. */
  readonly mismatches: string[] = [];
  /** What the hoister placed, by path in the tree. */
  private readonly places: Map<string, Loadable>;
  /** The versions whose top-level folder a local folder has taken. */
  private readonly replaced = new Set<string>();
  /** The highest folder of each version that is placed. */
  private readonly folders = new Map<string, string>();
  /** The copy that stands for each version in the store. */
  private readonly inStore = new Map<string, Loadable>();

  constructor(
    private readonly graph: Graph,
    private readonly importers: readonly Importer[],
    private readonly arrangement: Arrangement,
  ) {
    this.places = arrangement.given ? this.givenPlaces(arrangement.given) : this.denoPlaces();
    const highestFirst = [...this.places].sort(([a], [b]) => a.split(NESTED).length - b.split(NESTED).length);
    for (const [path, pkg] of highestFirst) {
      if (pkg.node.local === undefined && !this.isPlaced(pkg)) this.folders.set(versionKey(pkg), path);
    }
    for (const pkg of firstCopies(graph.values())) if (!this.isPlaced(pkg)) this.inStore.set(versionKey(pkg), pkg);

    for (const [path, pkg] of this.places) this.addPlace(path, pkg);
    for (const pkg of this.inStore.values()) this.addToStore(pkg);
    const linked = importers.map((importer) => this.addImporter(importer));
    const commands = linkCommands(graph, linked, arrangement, this.folderOf, [...new Set(this.places.values())]);
    for (const [path, entry] of commands) this.entries.set(path, entry);
  }

  private readonly folderOf = (pkg: Loadable): string =>
    this.folders.get(versionKey(pkg)) ?? this.arrangement.storePaths.get(this.inStore.get(versionKey(pkg))!.id)!;

  private isPlaced(pkg: Loadable): boolean {
    return this.folders.has(versionKey(pkg));
  }

  private link(path: string, pkg: Loadable): void {
    this.entries.set(path, { pkg, target: this.folderOf(pkg) });
  }

  private givenPlaces(given: NonNullable<Arrangement["given"]>): Map<string, Loadable> {
    const places = new Map<string, Loadable>();
    for (const importer of this.importers) {
      const prefix = prefixOf(importer);
      const hoisted = packagesIn(Object.entries(given.get(importer.path)?.hoisted ?? {}), this.graph);
      for (const [path, pkg] of hoisted.sort(([a], [b]) => a.length - b.length)) {
        // A package for another platform leaves out all that is below it.
        const parent = path.split(NESTED).slice(0, -1).join(NESTED);
        if (parent === "" || places.has(prefix + parent)) places.set(prefix + path, pkg);
      }
    }
    return places;
  }

  /** Deno puts the local folders in last, each over the folder of its name and all that was nested there. */
  private denoPlaces(): Map<string, Loadable> {
    const root = packagesIn(Object.entries(this.importers[0]!.modules), this.graph);
    const hoisted = hoistLikeDeno(this.graph, this.arrangement);
    const locals = [
      ...[...hoisted].filter(([, { node }]) => node.local !== undefined),
      ...root.filter(([, { id }]) => id.startsWith("local:")),
    ];
    for (const [place] of locals) if (hoisted.has(place)) this.replaced.add(versionKey(hoisted.get(place)!));
    const isCovered = (path: string): boolean => locals.some(([place]) => path.startsWith(place + NESTED));
    return new Map([...[...hoisted].filter(([path]) => !isCovered(path)), ...locals]);
  }

  /** What Node finds under `name` among the hoister's places, starting in the node_modules at `prefix`. */
  private lookUp(prefix: string, name: string): Loadable | undefined {
    const above = prefix.split(NESTED).slice(0, -1);
    const prefixes = above.map((_, index) => above.slice(0, index + 1).join(NESTED) + NESTED).reverse();
    return [...prefixes, ""].map((each) => this.places.get(each + name)).find(Boolean);
  }

  /** Deno leaves aliases out. A name that would not be found at all is linked, and one that is found stays as it is. */
  private supply(user: string, prefix: string, name: string, pkg: Loadable): void {
    const found = this.lookUp(prefix, name);
    if (!found) this.link(prefix + name, pkg);
    else if (versionKey(found) !== versionKey(pkg)) {
      this.mismatches.push(`${user} gets ${labelOf(found)} in place of ${labelOf(pkg)}`);
    }
  }

  private addPlace(path: string, pkg: Loadable): void {
    if (pkg.node.local !== undefined) return this.link(path, pkg);
    this.entries.set(path, { pkg });
    if (this.arrangement.given) return;
    for (const [name, each] of dependenciesOf(pkg, this.graph)) this.supply(labelOf(pkg), path + NESTED, name, each);
  }

  /** A version that has no place lies in the store, where Deno also looks for an `npm:` specifier. */
  private addToStore(pkg: Loadable): void {
    if (pkg.node.local !== undefined) return;
    const path = this.folderOf(pkg);
    this.entries.set(path, { pkg });
    const links = linkDependencies(pkg, path, dependenciesOf(pkg, this.graph), this.folderOf);
    for (const [place, entry] of links) this.entries.set(place, entry);
  }

  /** Fills an importer's node_modules. Gives the importer with only those of its modules that it now has there. */
  private addImporter(importer: Importer): Importer {
    const prefix = prefixOf(importer);
    if (prefix === undefined) return importer;
    const modules = packagesIn(Object.entries(importer.modules), this.graph);
    if (prefix === "") this.fillRoot(modules);
    else if (this.arrangement.linkedPaths.has(importer.path)) this.fillLinked(importer.path, prefix, modules);
    else this.fillMember(importer.path, prefix, modules);
    const present = modules.filter(([name, pkg]) => {
      const entry = this.entries.get(prefix + name);
      return entry && versionKey(entry.pkg) === versionKey(pkg);
    });
    return { ...importer, modules: Object.fromEntries(present.map(([name, { id }]) => [name, id])) };
  }

  private fillRoot(modules: [string, Loadable][]): void {
    const { given, rootDependencies } = this.arrangement;
    for (const [name, pkg] of modules) {
      if (!this.places.has(name) || (!given && rootDependencies.has(name))) this.supply("the root", "", name, pkg);
    }
  }

  /** Deno copies a package from `links` to the top level, so it finds what is there. */
  private fillLinked(path: string, prefix: string, modules: [string, Loadable][]): void {
    for (const [name, pkg] of this.places) if (!name.includes(NESTED)) this.link(prefix + name, pkg);
    for (const [name, pkg] of modules) this.supply(path, prefix, name, pkg);
  }

  /** Deno links a member to the version that it declares only if some folder has that version. */
  private fillMember(path: string, prefix: string, modules: [string, Loadable][]): void {
    for (const [name, pkg] of modules.filter(([name]) => !this.places.has(prefix + name))) {
      const isLostAlias = name !== pkg.node.name && this.replaced.has(versionKey(pkg));
      const isLinked = this.arrangement.given || this.isPlaced(pkg) || pkg.node.local !== undefined || isLostAlias;
      // An alias has a folder of its own in Yarn's tree, where it may see other peers.
      const onTop = this.arrangement.given && pkg.node.local === undefined ? this.places.get(name) : undefined;
      if (onTop && versionKey(onTop) === versionKey(pkg)) this.entries.set(prefix + name, { pkg, target: name });
      else if (isLinked) this.link(prefix + name, pkg);
      else this.supply(path, prefix, name, pkg);
    }
  }
}

function labelOf({ node }: Loadable): string {
  return `${node.name}@${node.version}`;
}

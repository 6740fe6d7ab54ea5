import type { DraftImporter } from "@denofetch/core";
import { reachable, sortedRecord } from "@denofetch/core/toolkit";
import { AGGREGATOR, type Dependency, type YarnGraph } from "./graph.ts";
import { hoistLikeYarn, keyOf, type Place } from "./hoister.ts";
import type { PackageJson } from "./workspace.ts";

type CommandOrder = NonNullable<DraftImporter["commandOrder"]>;

/** Yarn sorts its folders with `localeCompare`. A fixed locale gives that order on every machine. */
const folderOrder = new Intl.Collator("en");

/** The node_modules that Yarn makes. */
export class YarnTree {
  private readonly places: Map<string, Place>;
  /** The places in the order of their paths. */
  private readonly sorted: Place[];
  /** The highest folder of each package, by id. One under the package's alias counts like any other. */
  private readonly highest = new Map<string, Place>();

  constructor(
    private readonly graph: YarnGraph,
    root: PackageJson,
    private readonly isEverywhere: (id: string) => boolean,
  ) {
    this.places = usedPlaces(hoistLikeYarn(graph.roots, root.workspaces.nohoist), graph.roots);
    const pathOf = ({ names }: Place): string => names.join("/node_modules/");
    this.sorted = [...this.places.values()].sort((a, b) => folderOrder.compare(pathOf(a), pathOf(b)));
    const depthOf = ({ names }: Place): number => names.length + Number(names[0] === AGGREGATOR) / 2;
    for (const place of [...this.places.values()].sort((a, b) => depthOf(a) - depthOf(b))) {
      if (!this.highest.has(place.module.id)) this.highest.set(place.module.id, place);
    }
  }

  /** The id of what a package finds under `name` from its highest folder. */
  lookUp(id: string, name: string): string | undefined {
    return findFrom(this.highest.get(id)?.names ?? [], name, this.places)?.module.id;
  }

  /** The root and each local folder, with what lies in its node_modules. */
  importers(): DraftImporter[] {
    const hoisted = this.hoistedByFolder();
    const directlyIn = (path: string): [string, string][] =>
      [...(hoisted.get(path) ?? [])].filter(([name]) => !name.includes("/node_modules/"));
    const describe = (path: string, others: [string, string][], commandOrder: CommandOrder): DraftImporter => ({
      path,
      modules: sortedRecord(new Map([...others, ...directlyIn(path)])),
      hoisted: sortedRecord(hoisted.get(path) ?? []),
      commandOrder,
    });

    const locals = [...this.highest.values()].flatMap(({ module: { id, folder, dependencies } }) => {
      if (!folder || folder.path === ".") return [];
      // A `link:` folder gets no more than Yarn writes into it, since it may have an installation of its own.
      if (folder.kind === "link") return describe(folder.path, [], []);
      // Yarn copies a `file:` folder into the tree, where it sees more than it declares. Here it is only linked.
      const names = folder.kind === "file" ? this.graph.modules.map(({ name }) => name) : namesOf(dependencies);
      const found = names.flatMap((name) => {
        const to = this.lookUp(id, name);
        return to === undefined ? [] : [[name, to] as [string, string]];
      });
      return describe(folder.path, found, folder.kind === "member" ? this.memberCommandOrder(id, dependencies) : []);
    });
    return [describe(".", [], this.rootCommandOrder()), ...locals];
  }

  /** Each place, under the path of the innermost local folder that it lies in, and then by its path from there. */
  private hoistedByFolder(): Map<string, Map<string, string>> {
    const byFolder = new Map<string, Map<string, string>>();
    for (const { names, module } of this.places.values()) {
      if (names[0] === AGGREGATOR && names.length <= 2) continue;
      const above = names.slice(0, -1).map((_, index) => this.places.get(keyOf(names.slice(0, index + 1))));
      const index = above.findLastIndex((place) => place?.module.folder);
      const holder = above[index];
      // A `file:` folder may have several copies, and here it has one node_modules.
      if (holder?.module.folder!.kind === "file" && this.highest.get(holder.module.id) !== holder) continue;
      const path = holder?.module.folder!.path ?? ".";
      if (holder ? path === "." : names[0] === AGGREGATOR) continue;
      if (!byFolder.has(path)) byFolder.set(path, new Map());
      byFolder.get(path)!.set(names.slice(index + 1).join("/node_modules/"), module.id);
    }
    return byFolder;
  }

  /** Yarn links the bins of a member's dependencies, each over those before it, and then those that `nohoist` keeps there. */
  private memberCommandOrder(id: string, dependencies: readonly Dependency[]): string[] {
    const keptDown = this.sorted.filter(
      ({ names, isKeptDown }) => isKeptDown && this.places.get(keyOf(names.slice(0, -1)))?.module.id === id,
    );
    return [...dependencies, ...keptDown].map(({ module }) => module.id).reverse();
  }

  /** Yarn links the bins of the first folder of each name, each over those before it, and the project's own last. */
  private rootCommandOrder(): CommandOrder {
    const direct = new Map(this.graph.roots.map(({ module }) => [module.name, module]));
    const linked: { name: string; id: string; unless: string[] }[] = [];
    /** For each name, the packages that decide whether its folders so far exist. */
    const conditions = new Map<string, string[]>();
    const settled = new Set<string>();
    for (const { names, module, isKeptDown } of this.sorted) {
      const { name } = module;
      if (isKeptDown || settled.has(name)) continue;
      const unless = conditions.get(name) ?? [];
      linked.push({ name, id: (direct.get(name) ?? module).id, unless });
      // Where a platform lacks this folder, the next one of its name is the first.
      const way = names.map((_, index) => this.places.get(keyOf(names.slice(0, index + 1)))?.module.id);
      const condition = way.findLast((id) => id !== undefined && !this.isEverywhere(id));
      if (condition !== undefined) conditions.set(name, [...unless, condition]);
      if (direct.has(name) || (condition === undefined && !way.includes(undefined))) settled.add(name);
    }
    const inYarnOrder = linked.sort((a, b) => Number(direct.has(a.name)) - Number(direct.has(b.name)));
    return inYarnOrder.map(({ id, unless }) => (unless.length > 0 ? { id, unless } : id)).reverse();
  }
}

/** What Node finds under `name` from the folder that `names` lead to. */
function findFrom(names: readonly string[], name: string, places: ReadonlyMap<string, Place>): Place | undefined {
  for (let depth = names.length; depth >= 0; depth--) {
    const found = places.get(keyOf([...names.slice(0, depth), name]));
    if (found) return found;
  }
  return undefined;
}

/** Yarn does not write a folder that no dependency ends up at. */
function usedPlaces(places: Map<string, Place>, roots: readonly Dependency[]): Map<string, Place> {
  const found = (names: readonly string[], dependencies: readonly Dependency[]): Place[] =>
    namesOf(dependencies).flatMap((name) => findFrom(names, name, places) ?? []);
  const used = reachable(found([], roots), ({ names, module }) => found(names, module.dependencies));
  return new Map([...places].filter(([, place]) => used.has(place)));
}

function namesOf(dependencies: readonly Dependency[]): string[] {
  return dependencies.map(({ module }) => module.name);
}

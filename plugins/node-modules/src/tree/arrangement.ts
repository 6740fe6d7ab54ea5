import type { DraftImporter, Importer } from "@denofetch/core";
import type { Loadable, Modules } from "../graph.ts";

/** What stands between two packages in a hoisted tree's path. */
export const NESTED = "/node_modules/";

/** What the layout needs to know beyond the plan's packages and importers. */
export interface Arrangement {
  /** Each package's folder in the store, by id. A hoisted tree uses few of them. */
  storePaths: ReadonlyMap<string, string>;
  /** The ids of all that an `npm:` specifier asks for. */
  topLevel: string[];
  /** These, and all that they lead to, compete for the places where any package finds them. */
  roots: string[];
  /** An id for each time that a pruned package depends on it. The hoister counts these, as it does in the whole tree. */
  prunedUses: string[];
  /** The names that stay out of the fallback folder. */
  askedNames: ReadonlySet<string>;
  /** What the root's package.json declares. */
  rootDependencies: Modules;
  /** The folders of the packages from `links`. Deno copies those into its tree, so they see all that a package sees. */
  linkedPaths: ReadonlySet<string>;
  /** By path, where the lock is another package manager's. Its arrangement then stands in for Deno's. */
  given?: ReadonlyMap<string, DraftImporter>;
}

/** A package unpacked at a path of the tree or, with `target`, a link to the path of a package or of its bin. */
export interface Entry {
  pkg: Loadable;
  target?: string;
}

/** By path in the tree. */
export type Entries = Map<string, Entry>;

/** What the paths in an importer's node_modules start with. Gives nothing if it has none of its own. */
export function prefixOf({ path, nodeModules }: Importer): string | undefined {
  return path === "." ? "" : nodeModules && `${nodeModules}/`;
}

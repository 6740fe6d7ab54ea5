import type { Feature } from "./deno-downloads.ts";

/** What Deno loads though `deno install` does not lock it. Each list is pinned under its name. */
export const LISTS = ["types", "assets", "lint-plugins"] as const;
export type List = (typeof LISTS)[number];

/** Where something is named. */
export interface Place {
  /** Relative to the root, with `/` between its parts. */
  file: string;
  /** As a message shows it, such as `src/a.ts:3`. */
  shown: string;
}

export interface Wanted extends Place {
  /** Only a tool's config, an example or a guessed file leads to it. The program runs without it, so `--frozen` goes on if it has no pin. */
  isOptional: boolean;
}

/** What a project asks for that its lock lacks. */
export interface Findings {
  /** What denofetch supplies, by specifier. */
  lists: Record<List, Map<string, Wanted>>;
  features: Set<Feature>;
  /** Code that only Deno may add to the lock, by specifier. */
  unlockedCode: (Place & { specifier: string })[];
  /** Every `jsr:` specifier in the sources, locked or not, with its subpath. */
  jsrImports: Set<string>;
  /** Imports whose target cannot be known. */
  computed: Place[];
  /** Tasks that run `deno compile`. */
  compiles: Place[];
  hasSources: boolean;
}

export function noFindings(): Findings {
  return {
    lists: { types: new Map(), assets: new Map(), "lint-plugins": new Map() },
    features: new Set(),
    unlockedCode: [],
    jsrImports: new Set(),
    computed: [],
    compiles: [],
    hasSources: false,
  };
}

/** A lock of any version, in one shape. Every dependency names an entry, and no URL holds a credential. */
export interface Lock {
  /** From a specifier as the lock spells it (`npm:vite@^5`, `jsr:@std/fs@1`) to an entry's id. */
  specifiers: Record<string, string>;
  /** Sorted by id. */
  entries: LockEntry[];
  /** From a URL to the URL that it redirects to, one hop each. */
  redirects: Record<string, string>;
  /** The project's folders: `.` and each member's path. Empty if the lock does not record them. */
  workspace: Record<string, WorkspaceFolder>;
  /** From a linked package (`npm:a@1.0.0`, `jsr:@s/a@1.0.0`) to the specifiers that it declares. */
  links: Record<string, string[]>;
  /** Not from the lock's file: from the id of each thing that `denofetch record` pinned to the command that got it. */
  recorded?: Record<string, string>;
}

export interface WorkspaceFolder {
  /** The specifiers of its deno.json. */
  dependencies: string[];
  /** The specifiers of its package.json. */
  packageJson: string[];
}

export type LockEntry = JsrEntry | NpmEntry | RemoteEntry;

interface Entry {
  id: string;
  /** Ids, sorted. */
  dependencies: string[];
  /** SRI. */
  integrity?: string;
}

export interface JsrEntry extends Entry {
  kind: "jsr";
  name: string;
  version: string;
}

export interface NpmEntry extends Entry {
  kind: "npm";
  name: string;
  version: string;
  /** From the name that the package requires, which may be an alias, to an id. */
  modules: Record<string, string>;
  /** Optional dependencies that the lock names but has no entry for: from a name to an `npm:` specifier. */
  unlocked?: Record<string, string>;
  /** A local folder stands in for the package, so there is nothing to download. */
  linked: boolean;
  /** The hash as written, where the lock has bare SHA-1 hex. */
  shasum?: string;
  /** The tarball's URL, where it is not the usual one. */
  tarball?: string;
  /** Absent where the lock does not record these, as before v5. */
  traits?: NpmTraits;
}

export interface NpmTraits {
  /** The keys of `modules` that may be left out on a platform that they do not support. */
  optional?: string[];
  os?: string[];
  cpu?: string[];
  bin?: boolean;
  scripts?: boolean;
  deprecated?: boolean;
}

/** Its id is its URL. Its integrity covers the decoded text; a redirect's target may have none. */
export interface RemoteEntry extends Entry {
  kind: "remote";
}

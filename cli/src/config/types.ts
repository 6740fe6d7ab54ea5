import type { Limits, NetworkSettings, Platform, Plugin, Tree } from "@denofetch/core";

/** A plugin, or a function from its options to one. */
export type PluginExport = Plugin | ((options: never) => Plugin | Promise<Plugin>);

/** Also the path of a plugin's module, its package's name, or a built-in one's name. */
export type PluginSource = PluginExport | string;

/** With a pair, the second item is the plugin's options, or `false` to turn it off. Falsy entries are skipped. */
export type PluginEntry = PluginSource | readonly [PluginSource, unknown] | false | null | undefined;

/** The flags in camel case, and a few more. Paths are relative to the config file. */
export interface Config {
  /** `dir` by default. */
  adapter?: string;
  out?: string;
  tree?: Tree;
  /** The host's by default. */
  platform?: Platform | "all";
  lock?: string;
  /** Fail rather than change the pins. */
  frozen?: boolean;
  /** Never use the network. */
  offline?: boolean;
  /** Ignore the cache and renew the pins. */
  reload?: boolean;
  /** Patterns of ids to leave out. */
  exclude?: readonly string[];
  /** Keep only what these files reach. */
  entry?: readonly string[];
  /** The packages whose lifecycle scripts may run. */
  allowScripts?: readonly string[];
  /** Hand the verified downloads to the store of Nix or Bazel. */
  prefetch?: boolean;
  /** Take every artifact from this mirror. */
  mirror?: string;
  /** For the mirror adapter: leave out the files that this `index.txt` lists. */
  since?: string;
  /** Write nothing, and fail if the output or the pins are stale or damaged. */
  check?: boolean;
  /** Print the result as JSON. Only the command line reads this. */
  json?: boolean;
  plugins?: readonly PluginEntry[];
  /** From a package's name or id to a file that holds a diff. */
  patches?: Readonly<Record<string, string>>;
  /** The Deno that will run the project, such as `2.5.7`. */
  denoVersion?: string;
  /** Specifiers (`npm:a@1`, `jsr:@s/a`, a URL) to fetch besides the lock's. */
  packages?: readonly string[];
  limits?: Partial<Limits>;
  network?: Partial<NetworkSettings>;
}

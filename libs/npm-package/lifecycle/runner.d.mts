export interface LifecycleOptions {
  /** The package's folder, in a node_modules that also holds its dependencies. */
  folder: string;
  /** The outermost node_modules whose bins the scripts get. By default, the one that holds `folder`. */
  tree?: string;
  name: string;
  version: string;
  /** In the order in which they run. */
  scripts: readonly (readonly [event: string, script: string])[];
  /** The scripts inherit it, so it must hold no secret. */
  env: Readonly<Record<string, string | undefined>>;
  /** What the scripts get as INIT_CWD. */
  initCwd: string;
  /** The path of node-on-deno.mjs, which a bundled copy of the runner could not find by itself. */
  nodeOnDeno: string;
  /** An installation of Node whose headers and node-gyp come before those of the running one. */
  nodePrefix?: string;
  /** Let the scripts print to our own streams, and keep none of their output. */
  showOutput?: boolean;
  onStart?(event: string, script: string): void;
  signal?: AbortSignal;
}

export interface ScriptFailure {
  event: string;
  script: string;
  /** Such as "exited with code 1". */
  ending: string;
  /** The end of what it printed. */
  output: string;
}

/** Runs the scripts until one fails, and gives that failure. */
export function runLifecycleScripts(options: LifecycleOptions): Promise<ScriptFailure | undefined>;

/** The package.json in `folder`. One that cannot be read counts as empty. */
export function readManifest(folder: string): Record<string, unknown>;

import type { AsyncSeriesBailHook, AsyncSeriesHook, HookMap } from "tapable";
import type { ZodType } from "zod";
import type { Downloads, FetchRequest, FetchResponse, WantedArtifact } from "./downloads.ts";
import type { Lock, LockEntry } from "../lock/model.ts";
import type { Platform, Tree } from "../plan/platforms.ts";
import type { Importer, Package, Plan, ProjectOptions, Registries, Step } from "../plan/schema.ts";
import type { FileReader } from "../util/file-reader.ts";
import type { NpmSettings, Settings } from "./settings.ts";

export interface Plugin<Options = unknown> {
  /** A plugin with a built-in one's name replaces it. */
  name: string;
  /** Puts the plugin before or after all that do not say. */
  enforce?: "pre" | "post";
  /** Validates the options that the config gives. */
  options?: ZodType<Options>;
  /** Describes the adapters that it taps `emit` for, by name. One that is not described takes every flag. */
  adapters?: Readonly<Record<string, AdapterDescription>>;
  /** Its sections of the pins that describe the project or its tools, and not what hosts said of the dependencies. */
  projectPins?: readonly string[];
  apply(context: PluginContext<Options>): void | Promise<void>;
}

/** The flags that only some adapters read. */
export type AdapterFlag = "tree" | "platform" | "prefetch" | "since";

export interface AdapterDescription {
  /** Its folder where `--out` names none, relative to the lock's. By default `deno-<name>`. */
  defaultOut?(tree: Tree): string;
  /** The command line refuses the others. `--platform` is always accepted together with `--prefetch`. */
  flags?: readonly AdapterFlag[];
}

export interface PluginContext<Options = unknown> {
  hooks: Hooks;
  options: Options;
  settings: Readonly<Settings>;
  /** The registries in force, each ending in `/`, with no credentials. */
  registries: Registries;
  npmSettings: Readonly<NpmSettings>;
  downloads: Downloads;
  /** Reads the project's files. A run is skipped only while all that was read through this is unchanged. */
  files: InputReader;
  /** Opens a section of the pins. Its keys that the run neither gets nor sets are dropped; unopened sections stay. */
  pins<Value>(section: string, schema: ZodType<Value>, options?: PinOptions): PinTable<Value>;
  /** The pins as last saved, by section and key, less the derived ones and every plugin's `projectPins`. */
  hostPins(): Record<string, Record<string, unknown>>;
  log: { info(message: string): void; warn(message: string): void };
  /** Aborted when the user stops the run. */
  signal: AbortSignal;
}

export interface InputReader extends FileReader {
  /** Each path that the run has read or looked for so far, the config included. For a tool that watches them. */
  paths(): string[];
}

export interface Hooks {
  resolve: AsyncSeriesHook<[Resolution]>;
  plan: AsyncSeriesHook<[PlanBuilder]>;
  /** Runs for every request and redirect. A tap may change the request, or return an answer to it. */
  fetch: AsyncSeriesBailHook<[FetchRequest], FetchResponse | void>;
  transform: AsyncSeriesHook<[Layout]>;
  emit: HookMap<AsyncSeriesBailHook<[Plan, EmitContext], EmitResult | void>>;
}

export interface PinOptions {
  /** Its pins only save reading verified bytes again, so `--frozen` and `--check` do not mind if they are stale. */
  derived?: boolean;
  /** Its pins are facts of the project, not of a host, so `--reload` does not hide them. */
  keepOnReload?: boolean;
}

export interface PinTable<Value> {
  /** With `--reload`, finds only what this run has set. */
  get(key: string): Value | undefined;
  /** Like `get`, but does not keep the pin from being dropped. */
  peek(key: string): Value | undefined;
  set(key: string, value: Value): void;
  /** Every key that `peek` finds, sorted. */
  keys(): string[];
}

/** Which packages are there, and who owns each? No request is made at this stage. */
export interface Resolution {
  /** The lock file as read, for a plugin that knows another format. */
  readonly source: { path: string; text: string } | undefined;
  /** The lock. The first use parses `source` as a deno.lock, unless `setLock` came first. */
  readonly lock: Lock;
  setLock(lock: Lock): void;
  /** Takes a lock entry, to be planned by this plugin. A `fallback` claim yields to any other. */
  claim(id: string, options?: { fallback?: boolean }): void;
  /** Offers to plan specifiers that the lock lacks. */
  provide(provider: Provider): void;
}

export interface Provider {
  supports(specifier: string): boolean;
  /** Yields to any other provider that supports the specifier. */
  fallback?: boolean;
  /** Adds the package to the plan, unless it is there. Gives its id, or nothing if there is none to add. */
  plan(specifier: string, plan: ProviderPlan, options?: Pick<RequireOptions, "asset">): Promise<string | undefined>;
  /** Hears of each specifier that is required, with its subpath, and of its package. That may be one of the lock. */
  onRequired?(specifier: string, id: string): void;
}

/** A provider names what its package needs in `requires`, so that cycles cannot make it wait for itself. */
export type ProviderPlan = Pick<PlanBuilder, "lock" | "packages" | "add" | "remove" | "isExcluded">;

export interface PackageInput extends Partial<Omit<Package, "id" | "plugin" | "artifacts">> {
  id: string;
  /** One with no integrity is pinned on first sight. */
  artifacts?: (Omit<WantedArtifact, "integrity"> & { integrity?: string })[];
  /** Specifiers to plan as further dependencies. One that does not exist is a warning, and is pinned as missing. */
  requires?: string[];
  /** Like `requires`, for URLs that are imported as text or bytes. */
  assets?: string[];
}

export interface DraftPackage extends Omit<Package, "artifacts"> {
  artifacts: { url: string; integrity?: string }[];
}

/** The node-modules plugin takes the further fields off again, so they are in no plan. */
export interface DraftImporter extends Importer {
  /** Where the lock's own package manager puts packages: from a path below this folder's node_modules to an id. */
  hoisted?: Record<string, string>;
  /**
   * With `hoisted`: the packages whose bins are in its `.bin`. Of two with one command, the earlier wins. One with
   * `unless` is left out on a platform that has any of those packages.
   */
  commandOrder?: (string | { id: string; unless: string[] })[];
}

/** Which artifacts make up each package? */
export interface PlanBuilder {
  readonly lock: Lock;
  /** The lock entries that this plugin claimed, less the excluded ones. */
  readonly claimed: readonly LockEntry[];
  /** The packages so far. They may be changed in place. */
  readonly packages: ReadonlyMap<string, DraftPackage>;
  /** Starts empty, and may be added to. */
  readonly importers: DraftImporter[];
  /** What deno.json chooses, for the adapters. Starts empty, and may be changed in place. */
  readonly project: ProjectOptions;
  add(pkg: PackageInput): void;
  remove(id: string): void;
  isExcluded(id: string): boolean;
  /**
   * Plans a specifier (`npm:a@1/sub`, `jsr:@s/a`, a URL) and all that it needs, unless the lock has it. Gives its id, or
   * nothing if it is excluded or failed. A failure is kept, as by `attempt`. If it is `optional` and does not exist,
   * that is pinned and no failure.
   */
  require(specifier: string, options?: RequireOptions): Promise<string | undefined>;
  /** Runs work for one package. A failure is kept, so that one run reports them all, and then fails the stage. */
  attempt<Result>(id: string, work: () => Promise<Result>): Promise<Result | undefined>;
}

export interface RequireOptions {
  optional?: boolean;
  /** The URL is imported as text or bytes, so it may be HTML, and what it imports is not needed. */
  asset?: boolean;
  /** The place that asks for it, which an error then names. */
  importer?: string;
  /** Only the type checker loads it, so an error says how to go on without it. */
  isForTypes?: boolean;
  /** Takes the specifier's own failure, which then does not fail the stage. */
  onFailure?(error: Error): void;
}

export interface StepOptions {
  /** By default `deno-dir`. */
  tree?: Tree;
  /** By default the package that has the step's artifact. */
  package?: string;
  /** By default those of the package. */
  platforms?: Platform[];
}

export interface CachedModule extends Omit<StepOptions, "tree"> {
  /** The URL that Deno asks for. */
  url: string;
  /** In lower case. A redirect has a `location`, and no body. */
  headers?: Record<string, string>;
  body?: { artifact: string } | { text: string };
}

/** A response that `layout.module` has stored. */
export interface StoredModule extends CachedModule {
  /** The steps that hold it, in all trees. */
  steps: readonly Step[];
}

/** Which steps turn the artifacts into Deno's files? Artifacts are named by URL. */
export interface Layout {
  readonly lock: Lock;
  readonly packages: ReadonlyMap<string, Readonly<Package>>;
  readonly importers: readonly Importer[];
  /** The trees that this run lays out. Steps for another are dropped, so the work for them can be saved. */
  readonly trees: readonly Tree[];
  /** The steps so far. */
  readonly steps: readonly Step[];
  /** The responses stored so far. To change one, `remove` its steps and call `module` again. */
  readonly modules: readonly StoredModule[];
  place(url: string, path: string, options?: StepOptions & { trailer?: string; executable?: boolean }): void;
  extract(url: string, path: string, options?: StepOptions & { executables?: string[] }): void;
  write(text: string, path: string, options?: StepOptions & { executable?: boolean }): void;
  link(target: string, path: string, options?: StepOptions & { local?: boolean }): void;
  patch(diff: string, path: string, options: StepOptions & { name: string }): void;
  /** Stores a response where Deno looks for it, in the `deno-dir` and `vendor` trees. */
  module(module: CachedModule): void;
  /** Takes steps back, so that others can stand in their place. */
  remove(matches: (step: Step) => boolean): void;
}

export interface EmitContext {
  /** Absolute. It may not exist yet, and it may hold the user's files. */
  out: string;
  tree: Tree;
  platform: Platform | "all";
  /** Write nothing, and throw if `out` is stale or damaged. */
  check: boolean;
  prefetch: boolean;
}

export interface EmitResult {
  /** Whether anything in `out` changed. */
  changed?: boolean;
  /** How many packages `out` holds, where that is not all of the plan's. */
  packages?: number;
  /** Lines for the user to paste next. Given on a first run only. */
  nextSteps?: string[];
  /** A result for stdout, such as a hash. */
  output?: string;
}

export type EngineEvent =
  | { type: "stage"; stage: "resolve" | "plan" | "transform" | "emit"; packages: number }
  | { type: "progress"; progress: Progress }
  | { type: "info" | "warning"; message: string };

/** Totals for the run so far. */
export interface Progress {
  /** Files asked for. */
  wanted: number;
  downloaded: number;
  /** Found in the cache. */
  cached: number;
  /** Received from the network. */
  bytes: number;
}

export interface RunResult extends EmitResult {
  plan: Plan;
  adapter: string;
  out: string;
  pinsChanged: boolean;
  progress: Progress;
}

/** One run. Each stage runs at most once, however often it is asked for. */
export interface Engine {
  readonly settings: Readonly<Settings>;
  readonly adapters: readonly string[];
  /** Runs `resolve`, with no network. Gives the lock, less the excluded entries. */
  resolve(): Promise<Lock>;
  /** Runs all stages up to `transform`, and saves the pins. */
  plan(): Promise<Plan>;
  /** Runs all stages. */
  emit(): Promise<RunResult>;
  /** Ends the connections. */
  close(): Promise<void>;
}

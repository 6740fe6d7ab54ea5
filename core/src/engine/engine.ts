import { setMaxListeners } from "node:events";
import type { Engine, EngineEvent, InputReader, PluginContext, RunResult } from "../api/plugin.ts";
import type { Settings } from "../api/settings.ts";
import { DenofetchError } from "../errors.ts";
import type { Lock } from "../lock/model.ts";
import { readLockSource } from "../lock/source.ts";
import { PinStore } from "../pins/store.ts";
import { type Tree, TREES } from "../plan/platforms.ts";
import type { Plan, Registries } from "../plan/schema.ts";
import { withoutCredentials } from "../util/url.ts";
import { applyPlugins, type PluginUse } from "./apply-plugins.ts";
import { ArtifactRegistry } from "./artifact-registry.ts";
import { buildPlan } from "./build-plan.ts";
import { Exclusions } from "./exclude.ts";
import { PluginHooks } from "./hooks.ts";
import type { Network, NetworkContext } from "./network.ts";
import { PluginTrace } from "./plugin-trace.ts";
import { ResolveStage } from "./resolve-stage.ts";
import { UnlockedImports } from "./unlocked-imports.ts";

export interface RunOptions {
  files: InputReader;
  openNetwork(context: NetworkContext): Network;
  signal?: AbortSignal;
  onEvent?(event: EngineEvent): void;
  /** For a caller that knows that, in a run of `emit`, nothing reads the steps of any other tree. */
  treesToEmit?: readonly Tree[];
  /** For a caller that knows that `emit` will download every locked package of the platform. They then start early. */
  needsAllDownloads?: boolean;
  /** Leaves the pins' file as it is, whatever the run needs. */
  keepPins?: boolean;
}

/** Applies the plugins, in the given order, and gives a run that has not started yet. */
export async function startEngine(
  settings: Settings,
  plugins: readonly PluginUse[],
  options: RunOptions,
): Promise<Engine> {
  const run = new Run(settings, plugins, options);
  await run.apply();
  return run;
}

class Run implements Engine {
  private readonly plugins = new PluginHooks();
  private readonly signal: AbortSignal;
  private readonly log: PluginContext["log"];
  private readonly cleanUrl: (url: string) => string;
  private readonly exclusions: Exclusions;
  private readonly registries: Registries;
  private readonly npmSettings: Network["npmSettings"];
  private readonly pins: PinStore;
  private readonly artifacts: ArtifactRegistry;
  private readonly downloads: Network["downloads"];
  private resolved: Promise<ResolveStage> | undefined;
  private planned: Promise<Plan> | undefined;
  private emitted: Promise<RunResult> | undefined;
  private readonly unlockedImports = new UnlockedImports();
  private pinsChanged = false;

  constructor(
    readonly settings: Settings,
    private readonly uses: readonly PluginUse[],
    private readonly options: RunOptions,
  ) {
    // A signal of our own, since every waiting request listens to it.
    this.signal = AbortSignal.any(options.signal ? [options.signal] : []);
    setMaxListeners(0, this.signal);
    this.log = {
      info: (message) => options.onEvent?.({ type: "info", message }),
      warn: (message) => options.onEvent?.({ type: "warning", message }),
    };
    const network = options.openNetwork({
      settings,
      files: options.files,
      log: this.log,
      hook: this.plugins.hooks.fetch,
      signal: this.signal,
      describe: (url) => this.artifacts.describe(url),
      onProgress: (progress) => options.onEvent?.({ type: "progress", progress }),
    });
    this.registries = network.registries;
    this.npmSettings = network.npmSettings;
    this.downloads = network.downloads;
    this.cleanUrl = network.cleanUrl;
    this.exclusions = new Exclusions(settings.exclude.map(withoutCredentials));
    this.pins = new PinStore(settings, options.files);
    this.artifacts = new ArtifactRegistry(this.pins, this.cleanUrl);
  }

  get adapters(): string[] {
    return [...this.plugins.adapters.keys()].sort();
  }

  apply(): Promise<void> {
    const { settings, registries, downloads, log, signal } = this;
    return applyPlugins(this.uses, this.plugins, {
      settings,
      registries,
      downloads,
      log,
      signal,
      npmSettings: this.npmSettings,
      files: this.options.files,
      pins: this.pins.open.bind(this.pins),
      hostPins: () => this.pins.saved(this.uses.flatMap(({ plugin }) => plugin.projectPins ?? [])),
    });
  }

  async resolve(): Promise<Lock> {
    const { lock } = await (this.resolved ??= this.runResolve());
    const isKept = (id: string): boolean => !this.exclusions.has(id);
    const entries = lock.entries.filter(({ id }) => isKept(id));
    return {
      ...lock,
      entries: entries.map((entry) => ({ ...entry, dependencies: entry.dependencies.filter(isKept) })),
    };
  }

  plan(): Promise<Plan> {
    return (this.planned ??= this.runPlan());
  }

  emit(): Promise<RunResult> {
    return (this.emitted ??= this.runEmit());
  }

  close(): Promise<void> {
    return this.downloads.close();
  }

  private readonly explain = (error: unknown): Promise<never> => Promise.reject(this.unlockedImports.explain(error));

  private enter(stage: Extract<EngineEvent, { type: "stage" }>["stage"], packages: number): void {
    this.signal.throwIfAborted();
    this.options.onEvent?.({ type: "stage", stage, packages });
  }

  private async runResolve(): Promise<ResolveStage> {
    const { lockFile, limits } = this.settings;
    this.enter("resolve", 0);
    const stage = new ResolveStage(
      lockFile === undefined ? undefined : readLockSource(lockFile, limits.lockBytes, this.options.files),
      this.cleanUrl,
    );
    await this.plugins.run(this.plugins.hooks.resolve, stage).catch((error: unknown) => {
      // A faulty lock is not the fault of the plugin that happened to read it first.
      if (stage.lockFault instanceof DenofetchError) stage.lockFault.plugin = stage.lockFault.hook = undefined;
      throw error;
    });
    return stage;
  }

  private async runPlan(): Promise<Plan> {
    const { settings, artifacts, pins, log, cleanUrl, plugins, downloads, registries, signal } = this;
    const isExcluded = this.exclusions.has;
    const services = { artifacts, pins, log, isExcluded, cleanUrl, plugins, downloads, registries, signal };
    const resolved = await (this.resolved ??= this.runResolve());
    pins.load();
    const plan = await buildPlan({
      ...services,
      settings,
      resolved,
      trace: new PluginTrace(pins, this.uses),
      trees: (this.emitted && this.options.treesToEmit) ?? TREES,
      needsAllDownloads: this.emitted !== undefined && this.options.needsAllDownloads === true,
      willEmit: () => this.emitted !== undefined,
      enter: (stage, packages) => this.enter(stage, packages),
      unlockedImports: this.unlockedImports,
    }).catch(this.explain);
    signal.throwIfAborted();
    this.pinsChanged = !this.options.keepPins && (await pins.save(isExcluded));
    for (const pattern of this.exclusions.unmatched) {
      log.warn(`--exclude '${pattern}' matches no package. \`denofetch list\` prints the ids that it can match.`);
    }
    return plan;
  }

  private async runEmit(): Promise<RunResult> {
    const { adapter, out, tree, platform, check, prefetch } = this.settings;
    if (!this.plugins.adapters.has(adapter)) {
      throw new DenofetchError("ADAPTER_UNKNOWN", `There is no adapter "${adapter}".`, {
        hint: `The known adapters are ${this.adapters.join(", ")}.`,
        usage: true,
      });
    }
    const plan = await this.plan();
    this.enter("emit", plan.packages.length);
    const result = await this.plugins.hooks.emit
      .for(adapter)
      .promise(plan, { out, tree, platform, check, prefetch })
      .catch(this.explain);
    const { changed, packages, nextSteps, output } = result ?? {};
    return {
      changed,
      packages,
      nextSteps,
      output,
      plan,
      adapter,
      out,
      pinsChanged: this.pinsChanged,
      progress: { ...this.downloads.progress },
    };
  }
}

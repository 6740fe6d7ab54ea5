import { dirname, resolve } from "node:path";
import type { Engine, EngineEvent } from "@denofetch/core";
import {
  findConfig,
  type LoadedConfig,
  loadPlugins,
  resolveSettings,
  type RequestedSettings,
  startEngine,
} from "@denofetch/core/internal";
import { BUILT_INS } from "./built-ins.ts";

/** The config's keys, which here beat the config as flags do. `plugins` are added to the config's. */
export interface EngineOptions extends RequestedSettings {
  /** The config file. By default it is found upward from `cwd`; with `false`, none is read. */
  config?: string | false;
  /** Stops the run. */
  signal?: AbortSignal;
  onEvent?(event: EngineEvent): void;
}

export async function loadConfig({ cwd = ".", config }: EngineOptions): Promise<LoadedConfig | undefined> {
  return config === false ? undefined : findConfig(resolve(cwd), config);
}

/** Also gives the names of the built-in plugins in use, which leaves out those that were replaced. */
export async function createEngineWith(
  options: EngineOptions,
  loaded: LoadedConfig | undefined,
  { isCommandLine = false } = {},
): Promise<{ engine: Engine; builtIns: string[] }> {
  const settings = resolveSettings(options, loaded);
  const plugins = await loadPlugins(BUILT_INS, [
    ...(loaded ? [{ entries: loaded.config.plugins ?? [], folder: dirname(loaded.path) }] : []),
    { entries: options.plugins ?? [], folder: settings.cwd },
  ]);
  const builtIns = plugins.flatMap(({ plugin }) => (BUILT_INS.includes(plugin) ? plugin.name : []));
  // Patches, other people's plugins and callers of the API may look across the trees.
  const isPlain = builtIns.length === plugins.length && Object.keys(settings.patches).length === 0;
  const treesToEmit = isCommandLine && isPlain && settings.adapter === "dir" ? [settings.tree] : undefined;
  const { signal, onEvent } = options;
  return { engine: await startEngine(settings, plugins, { signal, onEvent, treesToEmit }), builtIns };
}

/** Sets up one run, as the command line does: config, lock, built-in plugins and yours. Call `close` when done. */
export async function createEngine(options: EngineOptions = {}): Promise<Engine> {
  return (await createEngineWith(options, await loadConfig(options))).engine;
}

import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { AdapterDescription, Engine, EngineEvent, InputReader, Settings } from "@denofetch/core";
import { startEngine } from "@denofetch/core/internal";
import { openNetwork } from "@denofetch/network";
import { RecordingReader } from "../inputs/recording-reader.ts";
import { BUILT_INS } from "./built-ins.ts";
import {
  findConfig,
  type LoadedConfig,
  loadPlugins,
  type RequestedSettings,
  resolveSettings,
} from "../config/index.ts";

/** The config's keys, which here beat the config as flags do. `plugins` are added to the config's. */
export interface EngineOptions extends RequestedSettings {
  /** The config file. By default it is found upward from `cwd`; with `false`, none is read. */
  config?: string | false;
  /** Stops the run. */
  signal?: AbortSignal;
  onEvent?(event: EngineEvent): void;
}

export interface EngineSetup {
  engine: Engine;
  /** The names of the built-in plugins in use, which leaves out those that were replaced. */
  builtIns: string[];
  adapters: Record<string, AdapterDescription>;
}

export async function loadConfig(
  { cwd = ".", config }: EngineOptions,
  files: InputReader,
): Promise<LoadedConfig | undefined> {
  return config === false ? undefined : findConfig(resolve(cwd), config, files);
}

export async function createEngineWith(
  options: EngineOptions,
  loaded: LoadedConfig | undefined,
  { files, isCommandLine, keepPins }: { files: InputReader; isCommandLine?: boolean; keepPins?: boolean },
): Promise<EngineSetup> {
  const listed = await loadPlugins(
    BUILT_INS,
    [
      ...(loaded ? [{ entries: loaded.config.plugins ?? [], folder: dirname(loaded.path) }] : []),
      { entries: options.plugins ?? [], folder: resolve(options.cwd ?? ".") },
    ],
    files,
  );
  const plugins = listed.map((use) => ({ ...use, isBuiltIn: BUILT_INS.includes(use.plugin) }));
  // A plugin that replaces a built-in adapter inherits its description, unless it has one of its own.
  const described = [...BUILT_INS, ...plugins.map(({ plugin }) => plugin)];
  const adapters = Object.fromEntries(described.flatMap((plugin) => Object.entries(plugin.adapters ?? {})));
  const settings = resolveSettings(options, loaded, { adapters, files });
  const builtIns = plugins.flatMap(({ plugin, isBuiltIn }) => (isBuiltIn ? plugin.name : []));
  // Patches, other people's plugins and callers of the API may look across the trees.
  const isPlain = builtIns.length === plugins.length && Object.keys(settings.patches).length === 0;
  const treesToEmit = isCommandLine && isPlain && settings.adapter === "dir" ? [settings.tree] : undefined;
  const { signal, onEvent } = options;
  const needsAllDownloads = treesToEmit !== undefined && writesWholeDenoDir(settings);
  const run = { files, openNetwork, signal, onEvent, treesToEmit, needsAllDownloads, keepPins };
  return { engine: await startEngine(settings, plugins, run), builtIns, adapters };
}

function writesWholeDenoDir({ tree, entry, check, out }: Settings): boolean {
  return tree === "deno-dir" && entry.length === 0 && !check && !existsSync(out);
}

/** Sets up one run, as the command line does: config, lock, built-in plugins and yours. Call `close` when done. */
export async function createEngine(options: EngineOptions = {}): Promise<Engine> {
  const files = new RecordingReader();
  return (await createEngineWith(options, await loadConfig(options, files), { files })).engine;
}

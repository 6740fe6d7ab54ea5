import { dirname, join, resolve } from "node:path";
import {
  type AdapterDescription,
  DenofetchError,
  type FileReader,
  type Platform,
  type Settings,
  type Tree,
} from "@denofetch/core";
import { DEFAULT_LIMITS, DEFAULT_NETWORK } from "@denofetch/core/internal";
import { diskReader, PLATFORMS } from "@denofetch/core/toolkit";
import { cacheDirOf } from "./cache-dir.ts";
import type { LoadedConfig } from "./find-config.ts";
import { checkLock, findLock, findWorkspaceDir } from "./find-lock.ts";
import type { Config } from "./types.ts";

/** What flags or a caller ask for. It beats the config, and its paths are relative to `cwd`. */
export interface RequestedSettings extends Omit<Config, "lock"> {
  /** With `false`, only `packages` are fetched, and no pins are kept. */
  lock?: string | false;
  cwd?: string;
  env?: Settings["env"];
}

interface SettingsContext {
  adapters: Readonly<Record<string, AdapterDescription>>;
  files?: FileReader;
}

function defaultOut(adapter: string, tree: Tree, adapters: SettingsContext["adapters"]): string {
  return adapters[adapter]?.defaultOut?.(tree) ?? `deno-${adapter.replace(/[^\w.-]+/g, "-")}`;
}

/** A host that no plan tells apart gets the packages of all platforms, which include its own. */
function hostPlatform({ DENO_INSTALL_ARCH: named }: Settings["env"]): Platform | "all" {
  // Deno takes the npm packages of this processor in place of its own, by Rust's name for it or by Node's.
  const arch = named === "x86_64" ? "x64" : named === "aarch64" ? "arm64" : named || process.arch;
  return PLATFORMS.find((platform) => platform === `${process.platform}-${arch}`) ?? "all";
}

function defined<Value extends object>(value: Value | undefined): Partial<Value> {
  return Object.fromEntries(Object.entries(value ?? {}).filter(([, item]) => item !== undefined)) as Partial<Value>;
}

function withAbsolutePaths(options: RequestedSettings, folder: string): RequestedSettings {
  const absolute = (path: string): string => resolve(folder, path);
  const { out, lock, entry, patches, since } = options;
  return defined({
    ...options,
    out: out && absolute(out),
    lock: lock && absolute(lock),
    since: since && absolute(since),
    entry: entry?.map(absolute),
    patches: patches && Object.fromEntries(Object.entries(patches).map(([id, file]) => [id, absolute(file)])),
  });
}

function merge(config: RequestedSettings, flags: RequestedSettings): RequestedSettings {
  const inherited = { ...config };
  const differs = (key: "adapter" | "tree"): boolean => !!config[key] && !!flags[key] && config[key] !== flags[key];
  // The config's folder is for the config's kind of output. Another kind must not land in it.
  if (differs("adapter") || differs("tree")) delete inherited.out;
  if (flags.reload) delete inherited.offline;
  if (flags.offline) delete inherited.reload;
  return { ...inherited, ...flags };
}

function chooseLock({ lock, packages }: RequestedSettings, cwd: string, files: FileReader): string | undefined {
  if (lock === false) return undefined;
  if (lock) return checkLock(lock, files);
  const found = findLock(cwd, files);
  if (typeof found === "string") return found;
  if (packages?.length) return undefined;
  throw found;
}

function checkMirror(mirror: string): string {
  if (/^https?:\/\//i.test(mirror) && URL.canParse(mirror)) return mirror;
  // The value is left out, since it may hold a credential.
  throw new DenofetchError("USAGE", "The mirror must be an http or https URL.", {
    hint: "Give the address that `denofetch mirror serve DIR` prints, such as --mirror http://127.0.0.1:4880.",
    usage: true,
  });
}

/** Merges flags, config and defaults, and finds the lock. */
export function resolveSettings(
  options: RequestedSettings,
  loaded: LoadedConfig | undefined,
  { adapters, files = diskReader }: SettingsContext,
): Settings {
  const cwd = resolve(options.cwd ?? ".");
  const env = options.env ?? process.env;
  const config = loaded ? withAbsolutePaths(loaded.config, dirname(loaded.path)) : {};
  const merged = merge(config, withAbsolutePaths(options, cwd));
  if (merged.offline && merged.reload) {
    throw new DenofetchError("USAGE", "--offline and --reload exclude each other: reloading needs the network.", {
      hint: "Leave one of them out.",
      usage: true,
    });
  }
  const mirror = merged.mirror === undefined ? undefined : checkMirror(merged.mirror);
  const lockFile = chooseLock(merged, cwd, files);
  const projectDir = lockFile ? dirname(lockFile) : cwd;
  const { adapter = "dir", tree = "deno-dir" } = merged;
  return {
    cwd,
    env,
    projectDir,
    workspaceDir: lockFile ? findWorkspaceDir(lockFile, cwd, files) : cwd,
    lockFile,
    pinsFile: merged.lock === false ? undefined : join(projectDir, "denofetch.lock"),
    cacheDir: cacheDirOf(env, cwd),
    adapter,
    out: merged.out ?? join(projectDir, defaultOut(adapter, tree, adapters)),
    tree,
    platform: merged.platform ?? hostPlatform(env),
    packages: merged.packages ?? [],
    exclude: merged.exclude ?? [],
    entry: merged.entry ?? [],
    allowScripts: merged.allowScripts ?? [],
    patches: merged.patches ?? {},
    denoVersion: merged.denoVersion,
    mirror,
    since: merged.since,
    frozen: merged.frozen ?? false,
    offline: merged.offline ?? false,
    reload: merged.reload ?? false,
    prefetch: merged.prefetch ?? false,
    check: merged.check ?? false,
    limits: { ...DEFAULT_LIMITS, ...defined(config.limits), ...defined(options.limits) },
    network: networkSettings({ ...defined(config.network), ...defined(options.network) }),
  };
}

/** Someone who sets `concurrency` alone means it for all requests. */
function networkSettings(given: Partial<Settings["network"]>): Settings["network"] {
  return { ...DEFAULT_NETWORK, streams: given.concurrency ?? DEFAULT_NETWORK.streams, ...given };
}

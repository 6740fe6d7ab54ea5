import { dirname, join, resolve } from "node:path";
import envPaths from "env-paths";
import { DEFAULT_LIMITS, DEFAULT_NETWORK, type Settings } from "../engine/settings.ts";
import { DenofetchError } from "../errors.ts";
import { type Platform, PLATFORMS, type Tree } from "../plan/platforms.ts";
import type { LoadedConfig } from "./find-config.ts";
import { checkLock, findLock } from "./find-lock.ts";
import type { Config } from "./types.ts";

/** What flags or a caller ask for. It beats the config, and its paths are relative to `cwd`. */
export interface RequestedSettings extends Omit<Config, "lock"> {
  /** With `false`, only `packages` are fetched, and no pins are kept. */
  lock?: string | false;
  cwd?: string;
  env?: Settings["env"];
}

const TREE_FOLDERS: Record<Tree, string> = {
  "deno-dir": ".deno-dir",
  vendor: "vendor",
  "node-modules": "node_modules",
};

export function cacheDirOf(env: Settings["env"], cwd: string): string {
  return resolve(cwd, env.DENOFETCH_CACHE_DIR || envPaths("denofetch", { suffix: "" }).cache);
}

function defaultOut(adapter: string, tree: Tree): string {
  if (adapter === "dir") return TREE_FOLDERS[tree];
  return adapter === "nix" || adapter === "bazel" ? "deno-deps" : `deno-${adapter.replace(/[^\w.-]+/g, "-")}`;
}

/** A host that no plan tells apart gets the packages of all platforms, which include its own. */
function hostPlatform(): Platform | "all" {
  return PLATFORMS.find((platform) => platform === `${process.platform}-${process.arch}`) ?? "all";
}

function defined<Value extends object>(value: Value | undefined): Partial<Value> {
  return Object.fromEntries(Object.entries(value ?? {}).filter(([, item]) => item !== undefined)) as Partial<Value>;
}

function withAbsolutePaths(options: RequestedSettings, folder: string): RequestedSettings {
  const absolute = (path: string): string => resolve(folder, path);
  const { out, lock, entry, patches } = options;
  return defined({
    ...options,
    out: out && absolute(out),
    lock: lock && absolute(lock),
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

function chooseLock({ lock, packages }: RequestedSettings, cwd: string): string | undefined {
  if (lock === false) return undefined;
  if (lock) return checkLock(lock);
  const found = findLock(cwd);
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
export function resolveSettings(options: RequestedSettings, loaded?: LoadedConfig): Settings {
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
  const lockFile = chooseLock(merged, cwd);
  const projectDir = lockFile ? dirname(lockFile) : cwd;
  const { adapter = "dir", tree = "deno-dir" } = merged;
  return {
    cwd,
    env,
    projectDir,
    lockFile,
    pinsFile: merged.lock === false ? undefined : join(projectDir, "denofetch.lock"),
    cacheDir: cacheDirOf(env, cwd),
    adapter,
    out: merged.out ?? join(projectDir, defaultOut(adapter, tree)),
    tree,
    platform: merged.platform ?? hostPlatform(),
    packages: merged.packages ?? [],
    exclude: merged.exclude ?? [],
    entry: merged.entry ?? [],
    allowScripts: merged.allowScripts ?? [],
    patches: merged.patches ?? {},
    denoVersion: merged.denoVersion,
    mirror,
    frozen: merged.frozen ?? false,
    offline: merged.offline ?? false,
    reload: merged.reload ?? false,
    prefetch: merged.prefetch ?? false,
    check: merged.check ?? false,
    limits: { ...DEFAULT_LIMITS, ...defined(config.limits), ...defined(options.limits) },
    network: { ...DEFAULT_NETWORK, ...defined(config.network), ...defined(options.network) },
  };
}

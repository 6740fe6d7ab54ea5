import type { PlanBuilder, PluginContext } from "@denofetch/core";
import type { LockedSpecifiers } from "./locked.ts";
import type { Workspace } from "./workspace.ts";

/** An entry of an import map or a package.json for which the lock has nothing. */
export interface UnlockedImport {
  specifier: string;
  file: string;
  /** Deno would have recorded it, so it was added after the lock was written. */
  isNewer: boolean;
}

/** What all parts of the plugin work on. */
export interface Run extends Pick<PluginContext, "settings" | "registries" | "downloads" | "files" | "pins" | "log"> {
  plan: PlanBuilder;
  workspace: Workspace;
  locked: LockedSpecifiers;
  /** 0 where there is no deno.lock: only `packages` are wanted, or the lock is another tool's. */
  lockVersion: number;
  unlocked: UnlockedImport[];
}

/** Whether the run makes or reads the downloads of fetchDenoDeps, where one package more would move a released hash. */
export function isHashed({ settings: { adapter, env } }: Run): boolean {
  return adapter === "nix-downloads" || adapter === "nix-hash" || env.DENOFETCH_NIX_DOWNLOADS !== undefined;
}

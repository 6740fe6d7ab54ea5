import { DenofetchError, type PlanBuilder, type PluginContext, type Resolution } from "@denofetch/core";
import { LockedSpecifiers } from "./locked.ts";
import { isFile } from "./source-files.ts";
import { assertFresh, checkEmptyConfigs, type UnlockedImport, unlockedImports } from "./stale.ts";
import { openWorkspace, type Workspace } from "./workspace.ts";

/** What all parts of the plugin work on. */
export interface Run extends Pick<PluginContext, "settings" | "downloads" | "pins" | "log"> {
  plan: PlanBuilder;
  workspace: Workspace;
  locked: LockedSpecifiers;
  /** 0 where there is no deno.lock: only `packages` are wanted, or the lock is another tool's. */
  lockVersion: number;
  unlocked: UnlockedImport[];
}

function lockVersionOf(source: Resolution["source"]): number {
  return Number(/"version"\s*:\s*"(\d)"/.exec(source?.text ?? "")?.[1] ?? 0);
}

function assertEntriesExist(entries: readonly string[]): void {
  const absent = entries.find((entry) => !isFile(entry));
  if (absent === undefined) return;
  throw new DenofetchError("ENTRY_NOT_FOUND", `The entry point ${absent} does not exist, or is not a file.`, {
    hint: "Correct the path after --entry. Pruning reads the sources, so a Docker layer needs a copy of them.",
  });
}

/** Reads the project, and refuses what can be refused with no request. */
export function startRun(context: PluginContext, plan: PlanBuilder, source: Resolution["source"]): Run {
  const { settings, downloads, pins, log } = context;
  assertEntriesExist(settings.entry);
  const run: Run = {
    ...{ settings, downloads, pins, log, plan },
    workspace: openWorkspace(settings),
    locked: new LockedSpecifiers(plan.lock),
    lockVersion: lockVersionOf(source),
    unlocked: [],
  };
  checkEmptyConfigs(run);
  if (run.lockVersion > 0) run.unlocked = unlockedImports(run);
  assertFresh(run);
  return run;
}

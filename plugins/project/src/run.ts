import type { PlanBuilder, PluginContext, Resolution } from "@denofetch/core";
import { LockedSpecifiers } from "./locked.ts";
import { prune } from "./prune.ts";
import { assertFresh, type UnlockedImport, unlockedImports, warnOfUnlocked } from "./stale.ts";
import { supply } from "./supply.ts";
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

export function startRun(context: PluginContext, plan: PlanBuilder, source: Resolution["source"]): Run {
  const { settings, downloads, pins, log } = context;
  const run: Run = {
    ...{ settings, downloads, pins, log, plan },
    workspace: openWorkspace(settings),
    locked: new LockedSpecifiers(plan.lock),
    lockVersion: lockVersionOf(source),
    unlocked: [],
  };
  if (run.lockVersion > 0) run.unlocked = unlockedImports(run);
  assertFresh(run, run.unlocked);
  return run;
}

export async function finishRun(run: Run, packagesImportNode: boolean): Promise<void> {
  const supplied = await supply(run, packagesImportNode);
  if (run.settings.entry.length > 0) return prune(run, supplied);
  warnOfUnlocked(
    run,
    run.unlocked.filter(({ specifier }) => !supplied.ids.has(specifier)),
  );
}

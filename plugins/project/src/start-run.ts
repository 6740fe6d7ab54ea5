import { DenofetchError, type PlanBuilder, type PluginContext, type Resolution } from "@denofetch/core";
import { LockedSpecifiers } from "./locked.ts";
import type { Run } from "./run.ts";
import { assertFresh, checkEmptyConfigs, unlockedImports } from "./stale.ts";
import { openWorkspace } from "./workspace.ts";

function lockVersionOf(source: Resolution["source"]): number {
  return Number(/"version"\s*:\s*"(\d)"/.exec(source?.text ?? "")?.[1] ?? 0);
}

function assertEntriesExist({ settings, files }: PluginContext): void {
  const absent = settings.entry.find((entry) => files.kindOf(entry) !== "file");
  if (absent === undefined) return;
  throw new DenofetchError("ENTRY_NOT_FOUND", `The entry point ${absent} does not exist, or is not a file.`, {
    hint: "Correct the path after --entry. Pruning reads the sources, so a Docker layer needs a copy of them.",
  });
}

/** Reads the project, and refuses what can be refused with no request. */
export function startRun(context: PluginContext, plan: PlanBuilder, source: Resolution["source"]): Run {
  const { settings, registries, downloads, files, pins, log } = context;
  assertEntriesExist(context);
  const run: Run = {
    ...{ settings, registries, downloads, files, pins, log, plan },
    workspace: openWorkspace(settings, files),
    locked: new LockedSpecifiers(plan.lock),
    lockVersion: lockVersionOf(source),
    unlocked: [],
  };
  checkEmptyConfigs(run);
  if (run.lockVersion > 0) run.unlocked = unlockedImports(run);
  assertFresh(run);
  return run;
}

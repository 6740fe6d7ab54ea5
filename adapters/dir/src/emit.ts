import type { EmitContext, EmitResult, Lock, Plan, PluginContext, Step } from "@denofetch/core";
import { selectSteps } from "@denofetch/core/toolkit";
import { type FolderResult, type FolderUpdate, updateFolder } from "@denofetch/output";
import { buildParts } from "./build.ts";
import { patchedFiles, renewDenoCopies } from "./deno-copies.ts";
import { servesDenoAlike } from "./deno-written.ts";
import { hidingOf, warnIfInPlainView } from "./hiding.ts";
import { memberLinks, syncMemberLinks } from "./member-links.ts";
import { nextSteps } from "./next-steps.ts";
import { groupIntoParts, type TreePart } from "./parts.ts";
import type { JobPool } from "./pool.ts";
import { isScriptMark, writeScriptMarks } from "./script-marks.ts";

/** One tree to write, and all that writing it needs. */
interface TreeRun {
  plan: Plan;
  lock: Pick<Lock, "entries" | "redirects">;
  /** Those of the plan's steps that are for this tree and platform. */
  steps: Step[];
  target: EmitContext;
  context: PluginContext;
  pool: JobPool;
}

export async function emitTree(
  plan: Plan,
  target: EmitContext,
  context: PluginContext,
  { pool, lock }: Pick<TreeRun, "pool" | "lock">,
): Promise<EmitResult> {
  const { tree, platform } = target;
  const { settings, log } = context;
  const steps = selectSteps(plan, tree, platform);
  const write = { "deno-dir": writeDenoDir, vendor: writeTree, "node-modules": writeNodeModules }[tree];
  const { changed, firstRun } = await write({ plan, lock, steps, target, context, pool });
  if (changed) warnIfInPlainView(plan, steps, target, context);
  if (changed && tree !== "node-modules" && settings.allowScripts.length > 0) {
    log.info(`No script runs in the ${tree} tree. Use --tree node-modules, or \`deno install --allow-scripts\` on it.`);
  }
  const packages = new Set(steps.flatMap((step) => step.package ?? [])).size;
  return { changed, packages, ...(firstRun && { nextSteps: nextSteps(plan, target, settings) }) };
}

function writeTree(run: TreeRun, particular: Partial<FolderUpdate<TreePart>> = {}): Promise<FolderResult> {
  const { plan, lock, steps, target, context, pool } = run;
  const { settings, log, signal } = context;
  return updateFolder(target.out, {
    parts: particular.parts ?? groupIntoParts(plan, target, settings.workspaceDir, []),
    build: (parts, staging) => buildParts(parts, staging, pool, context),
    accepts: (ours, theirs) => servesDenoAlike(ours, theirs, lock.redirects),
    isDisposable: isScriptMark,
    hiding: hidingOf(steps, target, settings.workspaceDir),
    rebuild: settings.reload,
    cacheDir: settings.cacheDir,
    check: target.check,
    log,
    signal,
    ...particular,
  });
}

async function writeDenoDir(run: TreeRun): Promise<FolderResult> {
  const { plan, lock, steps, target, context } = run;
  const { out } = target;
  // The output remembers its patched files, so that a later run knows whose patch was taken away.
  const names = await patchedFiles(steps);
  const patched = [...names];
  const result = await writeTree(run, { outside: { names, undo: (name) => void patched.push(name) } });
  if (target.check) return result;
  await writeScriptMarks(plan, lock, steps, { out, workspaceDir: context.settings.workspaceDir });
  const renewed = renewDenoCopies(plan, steps, { out, patched }, context);
  return { ...result, changed: result.changed || renewed };
}

async function writeNodeModules(run: TreeRun): Promise<FolderResult> {
  const { plan, target, context } = run;
  const { out, platform } = target;
  const { reportSkippedScripts, runScripts, scriptJobs } = await import("./scripts/index.ts");
  const jobs = scriptJobs(plan, platform);
  const result = await writeTree(run, {
    parts: groupIntoParts(plan, target, context.settings.workspaceDir, jobs),
    async finish(parts) {
      const fresh = new Set(parts.flatMap(({ steps }) => steps.map(({ path }) => path)));
      for (const job of jobs) if (fresh.has(job.path)) await runScripts(job, out, context);
    },
    outside: memberLinks(plan, out, context.settings),
  });
  const relinked = syncMemberLinks(plan, target, context);
  if (result.changed) reportSkippedScripts(plan, platform, context.log, out);
  return { ...result, changed: result.changed || relinked };
}

import type { EmitContext, EmitResult, Plan, PluginContext } from "@denofetch/core";
import { selectSteps } from "@denofetch/core/toolkit";
import { updateFolder } from "@denofetch/output";
import { buildParts } from "./build.ts";
import { servesDenoAlike } from "./deno-written.ts";
import { hidingOf, warnIfInPlainView } from "./hiding.ts";
import { memberLinks, syncMemberLinks } from "./member-links.ts";
import { nextSteps } from "./next-steps.ts";
import { groupIntoParts } from "./parts.ts";
import type { JobPool } from "./pool.ts";

export async function emitTree(
  plan: Plan,
  target: EmitContext,
  context: PluginContext,
  { pool, lockedRedirects }: { pool: JobPool; lockedRedirects: Record<string, string> },
): Promise<EmitResult> {
  const { out, tree, platform, check } = target;
  const { settings, log, signal } = context;
  const steps = selectSteps(plan, tree, platform);
  const scripts = tree === "node-modules" ? await import("./scripts/index.ts") : undefined;
  const jobs = scripts?.scriptJobs(plan, platform) ?? [];
  const { changed, firstRun } = await updateFolder(out, {
    parts: groupIntoParts(plan, target, settings.projectDir, jobs),
    build: (parts, staging) => buildParts(parts, staging, pool, context),
    async finish(parts) {
      const fresh = new Set(parts.flatMap(({ steps }) => steps.map(({ path }) => path)));
      for (const job of jobs) {
        if (fresh.has(job.path)) await scripts?.runScripts(job, { plan, out, settings, log, signal });
      }
    },
    outside: tree === "node-modules" ? memberLinks(plan, out, settings) : undefined,
    accepts: (ours, theirs) => servesDenoAlike(ours, theirs, lockedRedirects),
    hiding: hidingOf(steps, target, settings.projectDir),
    rebuild: settings.reload,
    cacheDir: settings.cacheDir,
    check,
    log,
    signal,
  });
  const relinked = tree === "node-modules" && syncMemberLinks(plan, target, context);
  if (changed) warnIfInPlainView(plan, steps, target, context);
  if (changed) scripts?.reportSkippedScripts(plan, platform, log, out);
  if (changed && !scripts && settings.allowScripts.length > 0) {
    log.info(`No script runs in the ${tree} tree. Use --tree node-modules, or \`deno install --allow-scripts\` on it.`);
  }
  return { changed: changed || relinked, ...(firstRun && { nextSteps: nextSteps(target, settings) }) };
}

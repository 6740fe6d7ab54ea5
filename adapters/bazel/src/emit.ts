import { existsSync, readdirSync, statSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import {
  DenofetchError,
  type EmitContext,
  type EmitResult,
  type Plan,
  type PluginContext,
  type Settings,
} from "@denofetch/core";
import { sortedUnique } from "@denofetch/core/toolkit";
import { syncFolder } from "@denofetch/output";
import { FOLDER_FORMAT, renderFolder, renderPlan } from "./folder.ts";
import type { LockFacts } from "./targets/lock-facts.ts";
import { planTargets } from "./targets/plan-targets.ts";
import { nextSteps, slashedRelative } from "./workspace.ts";

/** Gives deno.translate_lock all that it needs, as JSON. */
export async function emitForModule(plan: Plan, facts: LockFacts, context: PluginContext): Promise<EmitResult> {
  const { data, steps } = await planTargets(plan, facts, context);
  const result = {
    inputs: context.files.paths(),
    pinsFile: context.settings.pinsFile,
    plan: renderPlan(data),
    repositories: { deno: data.deno, downloads: data.downloads },
    steps,
  };
  return { output: JSON.stringify(result) };
}

export async function emit(
  plan: Plan,
  facts: LockFacts,
  request: EmitContext,
  context: PluginContext,
): Promise<EmitResult> {
  const { out, check } = request;
  const { settings } = context;
  await assertNotNewer(out);
  assertNoOtherPackage(out);
  const files = await renderFolder(await planTargets(plan, facts, context), {
    lockPath: lockPath(out, settings.lockFile),
    flags: planFlags(settings),
  });
  // Another adapter may have written to the folder before.
  const firstRun = !existsSync(join(out, "extensions.bzl"));
  const { changed } = await syncFolder(out, files, { check, cacheDir: context.settings.cacheDir });

  const skipped = plan.packages.flatMap(({ node }) => (node?.scripts && !node.runScripts ? node.name : []));
  if (changed && skipped.length > 0) {
    context.log.info(
      `Bazel will skip the lifecycle scripts of ${sortedUnique(skipped).join(", ")}. ` +
        "To run them when node_modules is built, name them with --allow-scripts.",
    );
  }
  if (request.prefetch && !check) {
    const { prefetch } = await import("./prefetch.ts");
    await prefetch(plan, request, context);
  }
  const hasDeno = settings.denoVersion !== undefined;
  return { changed, ...(firstRun && { nextSteps: nextSteps(out, settings.projectDir, hasDeno) }) };
}

/** Any path but one straight up would put the names of a user's folders in the output. */
function lockPath(out: string, lockFile: string | undefined): string {
  const path = lockFile === undefined ? "" : slashedRelative(out, lockFile);
  return /^(\.\.\/)*[\w.-]+$/.test(path) ? path : "";
}

/** The settings that change the plan and that a flag may have given, for a command run beside the lock. */
function planFlags({ allowScripts, entry, exclude, projectDir }: Readonly<Settings>): string[] {
  const repeat = (flag: string, values: readonly string[]): string[] =>
    sortedUnique(values).flatMap((value) => [flag, value]);
  const entries = entry.map((file) => slashedRelative(projectDir, file));
  return [...repeat("--entry", entries), ...repeat("--exclude", exclude), ...repeat("--allow-scripts", allowScripts)];
}

/** Bazel reads a BUILD.bazel in place of a BUILD, so ours would hide the user's targets. */
function assertNoOtherPackage(out: string): void {
  // By name, since a folder called `build` is the same path on some file systems.
  if (!statSync(out, { throwIfNoEntry: false })?.isDirectory() || !readdirSync(out).includes("BUILD")) return;
  throw new DenofetchError("BAZEL_PACKAGE_EXISTS", `${join(out, "BUILD")} makes that folder a Bazel package already.`, {
    hint: "Give --out a folder of its own, such as deno-deps.",
  });
}

async function assertNotNewer(out: string): Promise<void> {
  const file = join(out, "plan.bzl");
  const text = await readFile(file, "utf8").catch(() => "");
  const format = Number(/^ {4}"format": (\d+),/m.exec(text)?.[1]);
  if (format > FOLDER_FORMAT) {
    throw new DenofetchError(
      "FORMAT_TOO_NEW",
      `${file} has format ${format}, which is newer than this denofetch's (${FOLDER_FORMAT}).`,
      { hint: "Upgrade denofetch, or delete that folder to write it in the older format." },
    );
  }
}

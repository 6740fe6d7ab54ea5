import { hash } from "node:crypto";
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { type Artifact, DenofetchError, type EmitContext, type Plan, type Step } from "@denofetch/core";
import { artifactsByUrl, selectSteps } from "@denofetch/core/toolkit";
import type { FolderPart } from "@denofetch/output";

/** An extracted folder with all the steps inside it, or one step outside any. */
export interface TreePart extends FolderPart {
  steps: Step[];
  artifacts: Artifact[];
}

export function groupIntoParts(
  plan: Plan,
  { out, tree, platform }: EmitContext,
  workspaceDir: string,
  scriptJobs: readonly { path: string; key: string }[],
): TreePart[] {
  const steps = selectSteps(plan, tree, platform);
  const folders = new Set(steps.filter(({ kind }) => kind === "extract").map(({ path }) => path));
  const groups = new Map<string, Step[]>();
  for (const step of steps) {
    const path = outermost(step.path, folders);
    if (step.kind === "patch" && !folders.has(path)) {
      throw new DenofetchError(
        "PATCH_FAILED",
        `The patch ${step.name} is for ${step.path}, where nothing is unpacked.`,
        {
          hint: "Correct the plugin that adds this patch.",
        },
      );
    }
    if (!groups.has(path)) groups.set(path, []);
    groups.get(path)!.push(step.kind === "link" && step.local ? localLink(step, out, workspaceDir) : step);
  }

  const known = artifactsByUrl(plan);
  const scriptKeys = new Map(scriptJobs.map(({ path, key }) => [path, key]));
  return [...groups].map(([path, steps]) => {
    const artifacts = steps.flatMap((step) => ("url" in step ? known.get(step.url)! : []));
    const scripts = steps.flatMap((step) => scriptKeys.get(step.path) ?? []);
    const recipe = JSON.stringify([steps.map(essence), artifacts.map(({ integrity }) => integrity), scripts]);
    const key = hash("sha256", recipe, "base64url").slice(0, 22);
    return { path, key, steps, artifacts, needsFinish: scripts.length > 0 };
  });
}

function outermost(path: string, folders: ReadonlySet<string>): string {
  for (let end = path.indexOf("/"); end !== -1; end = path.indexOf("/", end + 1)) {
    if (folders.has(path.slice(0, end))) return path.slice(0, end);
  }
  return path;
}

/** What decides a step's result, besides its artifact's bytes. */
function essence(step: Step): unknown[] {
  switch (step.kind) {
    case "place":
      return [step.kind, step.path, step.trailer, step.executable];
    case "extract":
      return [step.kind, step.path, step.executables];
    case "write":
      return [step.kind, step.path, step.text, step.executable];
    case "link":
      return [step.kind, step.path, step.target];
    case "patch":
      return [step.kind, step.path, step.diff];
  }
}

/** Relative, so that the project can be moved with its output. */
function localLink(step: Step & { kind: "link" }, out: string, workspaceDir: string): Step {
  const target = relative(dirname(join(realPath(out), step.path)), resolve(realPath(workspaceDir), step.target));
  return { ...step, target: target.replaceAll(sep, "/") || "." };
}

/** The system follows `..` from where a link really is. */
export function realPath(path: string): string {
  return existsSync(path) || path === dirname(path)
    ? realpathSync(path)
    : join(realPath(dirname(path)), basename(path));
}

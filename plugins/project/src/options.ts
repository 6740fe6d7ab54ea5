import type { ProjectFolder } from "@denofetch/project";
import { planSchema, type ProjectOptions } from "@denofetch/core";
import type { Run } from "./run.ts";

function optionsOf({ denoJson, packageJson }: ProjectFolder): ProjectOptions {
  const implied = packageJson ? "manual" : denoJson?.vendor ? "auto" : "none";
  const written = denoJson?.nodeModulesDir ?? implied;
  const mode = written === true ? "auto" : written;
  return {
    ...((mode === "auto" || mode === "manual") && { nodeModulesDir: mode }),
    ...(denoJson?.vendor && { vendor: true }),
  };
}

/** Puts deno.json's choices into the plan. They are pinned too, so that the two locks alone give the same plan. */
export function planProjectOptions({ workspace, pins, plan }: Run): void {
  const pinned = pins("project-options", planSchema.shape.project.unwrap(), { derived: true, keepOnReload: true });
  const [root] = workspace.folders;
  const options = root ? optionsOf(root) : (pinned.get(".") ?? {});
  if (Object.keys(options).length > 0) pinned.set(".", options);
  Object.assign(plan.project, options);
}

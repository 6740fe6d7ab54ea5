import { isOnPlatform, type Platform, type Tree } from "./platforms.ts";
import type { Artifact, Plan, Step } from "./schema.ts";

/** The steps that build one tree for one platform. */
export function selectSteps(plan: Plan, tree: Tree, platform: Platform | "all"): Step[] {
  return plan.steps.filter((step) => step.tree === tree && isOnPlatform(step, platform));
}

/** Every artifact of the plan, once. A step names its artifact by URL. */
export function artifactsByUrl(plan: Plan): Map<string, Artifact> {
  return new Map(plan.packages.flatMap((pkg) => pkg.artifacts.map((artifact) => [artifact.url, artifact] as const)));
}

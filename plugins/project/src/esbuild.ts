import { join } from "node:path";
import type { Layout, PlanBuilder } from "@denofetch/core";
import { defaultUrl } from "registry-url";
import { DENO_PLATFORMS, ESBUILD_VERSION, esbuildFor } from "./deno-downloads.ts";
import type { Run } from "./run.ts";
import { readSource } from "./source-files.ts";

/** Deno takes the one binary for its own platform, and never from node_modules. */
export function confineEsbuild(plan: PlanBuilder, suppliedIds: readonly string[]): void {
  for (const platform of DENO_PLATFORMS) {
    const pkg = plan.packages.get(esbuildFor(platform));
    if (!pkg || !suppliedIds.includes(pkg.id)) continue;
    pkg.platforms = [platform];
    if (![...plan.packages.values()].some(({ dependencies }) => dependencies.includes(pkg.id))) delete pkg.node;
  }
}

function setsOwnRegistry({ registries, workspace, files }: Run): boolean {
  if ((registries.scopes["@esbuild"] ?? registries.npm) !== defaultUrl) return true;
  return /^\s*(@esbuild:)?registry\s*=/m.test(readSource(join(workspace.root, ".npmrc"), files) ?? "");
}

/**
 * Deno 2.9.6 looks for esbuild under the registry of the home folder's .npmrc, and ignores the project's. Before that
 * it looks for the binary in `dl/`, so a link there serves whatever the home folder says.
 */
export function linkEsbuild(layout: Layout, run: Run): void {
  // On Windows, making a link takes a privilege that most users lack.
  const platforms = DENO_PLATFORMS.filter((each) => !each.startsWith("win32") && layout.packages.has(esbuildFor(each)));
  if (platforms.length === 0 || !setsOwnRegistry(run)) return;
  for (const platform of platforms) {
    const id = esbuildFor(platform);
    const folder = layout.steps.find(
      (step) => step.package === id && step.kind === "extract" && step.tree === "deno-dir",
    );
    if (folder)
      layout.link(`../../${folder.path}/bin/esbuild`, `dl/esbuild-${ESBUILD_VERSION}-1/esbuild-${platform}`, {
        package: id,
      });
  }
}

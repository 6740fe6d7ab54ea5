import { definePlugin, type Resolution, STAGES } from "@denofetch/core";
import { confineEsbuild, linkEsbuild } from "./esbuild.ts";
import { warnOfGaps } from "./gaps.ts";
import { planProjectOptions } from "./options.ts";
import type { Run } from "./run.ts";
import { warnOfUnlocked } from "./stale.ts";
import { startRun } from "./start-run.ts";
import { supply, type Supplied } from "./supply.ts";

const name = "project";

/** Supplies what a project needs beyond its lock, reports a stale lock, and prunes the plan to the entry points. */
export const projectPlugin = definePlugin({
  name,
  projectPins: ["project"],
  apply(context) {
    const { hooks, settings } = context;
    let source: Resolution["source"];
    let run: Run;
    let supplied: Supplied;
    let packagesImportNode = false;

    hooks.resolve.tap(name, (resolution) => {
      source = resolution.source;
      // The registries' plugins ask for `node:` on behalf of a package that imports a built-in module.
      resolution.provide({
        supports: (specifier) => specifier.startsWith("node:"),
        fallback: true,
        async plan() {
          packagesImportNode = true;
          return undefined;
        },
      });
    });

    // Early, so that a stale lock is named before anything is downloaded.
    hooks.plan.tap({ name, stage: STAGES.plan.prepare }, (plan) => {
      run = startRun(context, plan, source);
      planProjectOptions(run);
    });

    hooks.plan.tapPromise(name, async () => {
      supplied = await supply(run, () => packagesImportNode);
    });

    // After the packages of other plugins are there, and before node_modules is arranged.
    hooks.plan.tapPromise({ name, stage: STAGES.plan.prune }, async (plan) => {
      confineEsbuild(plan, supplied.features.get("esbuild") ?? []);
      if (settings.entry.length === 0) {
        warnOfUnlocked(run, supplied.ids);
        return warnOfGaps(run, supplied);
      }
      const { prune } = await import("./prune.ts");
      await prune(run, supplied);
    });

    // Once the npm plugin has said where esbuild lies.
    hooks.transform.tap({ name, stage: STAGES.transform.patch }, (layout) => linkEsbuild(layout, run));
  },
});

import { definePlugin, type Resolution } from "@denofetch/core";
import type { Run } from "./run.ts";

const name = "project";

/** Supplies what a project needs beyond its lock, reports a stale lock, and prunes the plan to the entry points. */
export const projectPlugin = definePlugin({
  name,
  apply(context) {
    let source: Resolution["source"];
    let run: Run;
    const packages = { importNode: false };

    context.hooks.resolve.tap(name, (resolution) => {
      source = resolution.source;
      // The registries' plugins ask for `node:` on behalf of a package that imports a built-in module.
      resolution.provide({
        supports: (specifier) => specifier.startsWith("node:"),
        fallback: true,
        async plan() {
          packages.importNode = true;
          return undefined;
        },
      });
    });

    // Early, so that a stale lock is named before anything is downloaded.
    context.hooks.plan.tapPromise({ name, stage: -100 }, async (plan) => {
      const { startRun } = await import("./run.ts");
      run = startRun(context, plan, source);
    });

    context.hooks.plan.tapPromise(name, async () => {
      const { finishRun } = await import("./run.ts");
      await finishRun(run, packages.importNode);
    });
  },
});

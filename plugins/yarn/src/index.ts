import { basename } from "node:path";
import { definePlugin, STAGES } from "@denofetch/core";
import type { YarnLock } from "./lock.ts";

const name = "yarn";

/** Lets `--lock yarn.lock` stand in for a deno.lock. */
export const yarnPlugin = definePlugin({
  name,
  apply(context) {
    const { hooks, registries, settings } = context;
    let yarnLock: YarnLock | undefined;

    hooks.resolve.tapPromise(name, async (resolution) => {
      const { source } = resolution;
      if (!source || !isYarnLock(source)) return;
      const [{ readYarnLock }, { keepRenamedPins }] = await Promise.all([import("./lock.ts"), import("./old-pins.ts")]);
      yarnLock = readYarnLock(source, settings.projectDir, registries, context.files);
      keepRenamedPins(yarnLock.formerIds, context);
      resolution.setLock(yarnLock.lock);
      // They are refused only once `--exclude` has had its say.
      for (const id of yarnLock.unfetchable.keys()) resolution.claim(id);
    });

    hooks.plan.tapPromise({ name, stage: STAGES.plan.prune }, async (plan) => {
      if (!yarnLock) return;
      const { completePlan } = await import("./plan.ts");
      await completePlan(plan, yarnLock, context);
    });
  },
});

function isYarnLock({ path, text }: { path: string; text: string }): boolean {
  return basename(path) === "yarn.lock" || /^(# yarn lockfile v\d|__metadata:)/m.test(text.slice(0, 1000));
}

import { definePlugin } from "@denofetch/core";
import { parsePackageSpecifier } from "@denofetch/core/toolkit";
import { NpmPlanner } from "./planner.ts";

export const npmPlugin = definePlugin({
  name: "npm",
  apply(context) {
    const { hooks } = context;
    const planner = new NpmPlanner(context);
    hooks.resolve.tap("npm", (resolution) => {
      for (const { kind, id } of resolution.lock.entries) if (kind === "npm") resolution.claim(id, { fallback: true });
      resolution.provide({
        supports: (specifier) => parsePackageSpecifier(specifier)?.scheme === "npm",
        plan: (specifier, plan) => planner.provide(specifier, plan),
        onRequired: (specifier, id) => planner.noteRequired(specifier, id),
      });
    });
    hooks.plan.tapPromise("npm", (plan) => planner.planLocked(plan));
    hooks.transform.tap("npm", (layout) => planner.layOut(layout));
  },
});

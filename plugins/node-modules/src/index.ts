import { definePlugin, STAGES } from "@denofetch/core";
import { completePackages, planTree, type Requirements } from "./plan.ts";
import { layOutTree, type PlannedTree } from "./tree/layout.ts";

const name = "node-modules";

/** Arranges every package that Node can load, whichever plugin added it, as a node_modules tree. */
export const nodeModulesPlugin = definePlugin({
  name,
  projectPins: ["allow-scripts", "linker", "node-modules"],
  apply(context) {
    const { hooks, settings } = context;
    let requirements: Requirements;
    let planned: PlannedTree;
    // Late, so that the packages of other plugins are there. In between, patches may change their bins and scripts.
    hooks.plan.tapPromise({ name, stage: STAGES.plan.inspect }, async (plan) => {
      requirements = await completePackages(plan, context);
    });
    hooks.plan.tap({ name, stage: STAGES.plan.link }, (plan) => {
      planned = planTree(plan, requirements, context);
    });
    hooks.transform.tap(name, (layout) => layOutTree(layout, planned, settings.platform));
  },
});

import { definePlugin, STAGES } from "@denofetch/core";
import { layOutTree } from "./layout.ts";
import { completePackages, planTree, type Wishes } from "./plan.ts";

const name = "node-modules";

/** Arranges every package that Node can load, whichever plugin added it, as an isolated node_modules tree. */
export const nodeModulesPlugin = definePlugin({
  name,
  projectPins: ["allow-scripts", "node-modules"],
  apply(context) {
    let wishes: Wishes;
    // Late, so that the packages of other plugins are there. In between, patches may change their bins and scripts.
    context.hooks.plan.tapPromise({ name, stage: STAGES.plan.inspect }, async (plan) => {
      wishes = await completePackages(plan, context);
    });
    context.hooks.plan.tap({ name, stage: STAGES.plan.link }, (plan) => planTree(plan, wishes, context));
    context.hooks.transform.tap(name, layOutTree);
  },
});

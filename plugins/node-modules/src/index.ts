import { definePlugin } from "@denofetch/core";
import { layOutTree } from "./layout.ts";
import { planTree } from "./plan.ts";

const name = "node-modules";

/** Arranges every package that Node can load, whichever plugin added it, as an isolated node_modules tree. */
export const nodeModulesPlugin = definePlugin({
  name,
  apply(context) {
    // Late, so that the packages of other plugins are there.
    context.hooks.plan.tapPromise({ name, stage: 100 }, (plan) => planTree(plan, context));
    context.hooks.transform.tap(name, layOutTree);
  },
});

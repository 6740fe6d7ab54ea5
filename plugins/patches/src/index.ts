import { definePlugin, STAGES } from "@denofetch/core";

const name = "patches";

/** Applies the diffs that the config's `patches` names. */
export const patchesPlugin = definePlugin({
  name,
  apply(context) {
    if (Object.keys(context.settings.patches).length === 0) return;
    // Before the node-modules plugin links the bins.
    context.hooks.plan.tapPromise({ name, stage: STAGES.plan.patch }, async (plan) => {
      const { patchCommands } = await import("./commands.ts");
      await patchCommands(plan, context);
    });
    // Late, so that every step that is to be patched is there.
    context.hooks.transform.tapPromise({ name, stage: STAGES.transform.patch }, async (layout) => {
      const { applyPatches } = await import("./apply.ts");
      await applyPatches(layout, context);
    });
  },
});

import { definePlugin, STAGES } from "@denofetch/core";
import { pinPatches } from "./pins.ts";

const name = "patches";

/** Applies the diffs that the config's `patches` names. */
export const patchesPlugin = definePlugin({
  name,
  apply(context) {
    const hasPatches = Object.keys(context.settings.patches).length > 0;
    // Under a name of its own, so that a plugin's `before: "patches"` still runs just before the patching.
    context.hooks.plan.tapPromise({ name: "patch-pins", stage: STAGES.plan.prepare }, async () => {
      pinPatches(hasPatches ? (await import("./keys.ts")).describePatches(context) : {}, context);
    });
    if (!hasPatches) return;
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

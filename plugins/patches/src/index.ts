import { definePlugin } from "@denofetch/core";

const name = "patches";

/** Applies the diffs that the config's `patches` names. */
export const patchesPlugin = definePlugin({
  name,
  apply(context) {
    if (Object.keys(context.settings.patches).length === 0) return;
    // Late, so that every step that is to be patched is there.
    context.hooks.transform.tapPromise({ name, stage: 100 }, async (layout) => {
      const { applyPatches } = await import("./apply.ts");
      await applyPatches(layout, context);
    });
  },
});

import { definePlugin } from "@denofetch/core";

export const dirAdapter = definePlugin({
  name: "dir",
  apply(context) {
    let lockedRedirects: Record<string, string> = {};
    context.hooks.transform.tap("dir", ({ lock }) => void (lockedRedirects = lock.redirects));
    context.hooks.emit.for("dir").tapPromise("dir", async (plan, target) => {
      const { emitTree } = await import("./emit.ts");
      return emitTree(plan, target, context, lockedRedirects);
    });
  },
});

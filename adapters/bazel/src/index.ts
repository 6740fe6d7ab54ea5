import { definePlugin } from "@denofetch/core";

export const bazelAdapter = definePlugin({
  name: "bazel",
  projectPins: ["deno"],
  adapters: { bazel: { defaultOut: () => "deno-deps", flags: ["prefetch"] } },
  apply(context) {
    if (context.settings.denoVersion !== undefined) {
      context.hooks.plan.tapPromise("bazel", async (plan) => {
        const { planToolchain } = await import("./toolchain.ts");
        await planToolchain(plan, context);
      });
    }
    context.hooks.emit.for("bazel").tapPromise("bazel", async (plan, emitContext) => {
      const { emit } = await import("./emit.ts");
      return emit(plan, emitContext, context);
    });
  },
});

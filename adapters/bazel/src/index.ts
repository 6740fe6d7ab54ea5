import { definePlugin, STAGES } from "@denofetch/core";
import * as z from "zod";
import type { LockFacts } from "./targets/lock-facts.ts";
import { supplyDownloads } from "./supplied-downloads.ts";

const name = "bazel";

/** Only deno/private/plan.mjs gives `module`. The adapter then returns the plan to Bazel, and writes no folder. */
const options = z
  .object({
    module: z.object({ downloads: z.string(), missing: z.custom<Map<string, [string, string]>>() }).optional(),
  })
  .optional();

export const bazelAdapter = definePlugin({
  name,
  adapters: { bazel: { defaultOut: () => "deno-deps", flags: ["prefetch"] } },
  options,
  projectPins: ["deno"],
  apply(context) {
    const { hooks, settings } = context;
    const module = context.options?.module;
    if (module)
      hooks.fetch.tap({ name, stage: STAGES.fetch.replay }, supplyDownloads(module.downloads, module.missing));
    if (settings.denoVersion !== undefined) {
      hooks.plan.tapPromise(name, async (plan) => {
        const { planToolchain } = await import("./toolchain.ts");
        await planToolchain(plan, context);
      });
    }

    // The plan lacks these, and the targets are made from them.
    let source: LockFacts["source"];
    let facts: LockFacts;
    hooks.resolve.tap(name, (resolution) => void (source = resolution.source));
    hooks.transform.tap(name, ({ lock, modules }) => void (facts = { lock, modules, source }));

    hooks.emit.for(name).tapPromise(name, async (plan, request) => {
      const { emit, emitForModule } = await import("./emit.ts");
      return module ? emitForModule(plan, facts, context) : emit(plan, facts, request, context);
    });
  },
});

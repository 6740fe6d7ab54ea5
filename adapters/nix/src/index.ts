import { definePlugin, type Lock } from "@denofetch/core";

const name = "nix";

/**
 * `nix` writes the folder to commit. The rest serves `fetchDenoDeps`: `nix-downloads` writes what its hash covers,
 * `nix-hash` prints that hash, and `DENOFETCH_NIX_DOWNLOADS` names such a folder to answer all requests from.
 */
export const nixAdapter = definePlugin({
  name,
  adapters: { nix: { defaultOut: () => "deno-deps", flags: ["prefetch"] } },
  async apply(context) {
    const { emit } = context.hooks;
    emit.for("nix").tapPromise(name, async (plan, options) => {
      return (await import("./emit.ts")).emitFolder(plan, options, context);
    });
    emit.for("nix-hash").tapPromise(name, async (plan) => {
      return (await import("./raw-downloads.ts")).printHash(plan, context);
    });
    let lock: Lock;
    context.hooks.transform.tap(name, (layout) => void (lock = layout.lock));
    emit.for("nix-downloads").tapPromise(name, async (plan, options) => {
      const { warnOfMovingPins, writeDownloads } = await import("./raw-downloads.ts");
      // fetchDenoDeps passes --frozen whenever it has pins.
      if (!context.settings.frozen) warnOfMovingPins(plan, lock, context);
      return writeDownloads(plan, options, context);
    });

    const stored = context.settings.env.DENOFETCH_NIX_DOWNLOADS;
    if (stored) (await import("./replay.ts")).replayDownloads(stored, context);
  },
});

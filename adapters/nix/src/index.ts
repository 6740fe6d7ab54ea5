import { definePlugin, type Lock } from "@denofetch/core";
import { pinDownloads } from "./lock-pins.ts";

const name = "nix";

/**
 * Every plain run pins what `importDenoLock` must download. The adapters:
 * - `nix` writes the folder to commit, and `nix-prefetch` only adds the downloads to the Nix store;
 * - `nix-downloads` writes what the hash of `fetchDenoDeps` covers, and `nix-hash` prints that hash.
 *
 * Two variables are for the Nix library, when it runs denofetch inside a build: see replay.ts and in-build.ts.
 */
export const nixAdapter = definePlugin({
  name,
  adapters: {
    nix: { defaultOut: () => "deno-deps", flags: ["prefetch"] },
    "nix-prefetch": { flags: ["platform"] },
  },
  async apply(context) {
    const { emit } = context.hooks;
    let lock: Lock;
    context.hooks.transform.tap(name, (layout) => void (lock = layout.lock));

    emit.for("nix").tapPromise(name, async (plan, options) => {
      return (await import("./emit.ts")).emitFolder(plan, lock, options, context);
    });
    emit.for("nix-prefetch").tapPromise(name, async (plan, { platform }) => {
      await (await import("./prefetch.ts")).prefetch(plan, platform, context);
      return { output: "" };
    });
    emit.for("nix-hash").tapPromise(name, async (plan) => {
      return (await import("./raw-downloads.ts")).printHash(plan, context);
    });
    emit.for("nix-downloads").tapPromise(name, async (plan, options) => {
      const { warnOfMovingPins, writeDownloads } = await import("./raw-downloads.ts");
      // fetchDenoDeps passes --frozen whenever it has pins.
      if (!context.settings.frozen) warnOfMovingPins(plan, lock, context);
      return writeDownloads(plan, options, context);
    });

    const { DENOFETCH_NIX_DOWNLOADS: hashed, DENOFETCH_NIX_BUILD: supplied } = context.settings.env;
    if (hashed) (await import("./replay.ts")).replayHashedDownloads(hashed, context);
    else if (supplied) (await import("./replay.ts")).replaySuppliedDownloads(supplied, context);
    else pinDownloads(context);
    if (supplied) (await import("./in-build.ts")).serveBuild(context);
  },
});

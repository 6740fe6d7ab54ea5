import { createReadStream, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DenofetchError, type PluginContext, STAGES } from "@denofetch/core";
import { readHostPins, renderHostPins } from "./host-pins.ts";
import { contentName } from "./names.ts";

/** Answers every request from what `nix-downloads` wrote, and fails unless that is just what the plan needs. */
export function replayDownloads(folder: string, { hooks, settings }: PluginContext): void {
  const stored = new Set(readdirSync(folder).filter((name) => /^sha\d+-/.test(name)));
  const stale = (detail: string): DenofetchError =>
    new DenofetchError("NIX_HASH_STALE", `The hash of fetchDenoDeps is out of date: its downloads ${detail}.`, {
      hint: 'Set the hash (hash, or denoDepsHash) to "" and build again to learn the new one, or run `denofetch --adapter nix-hash`.',
    });

  // First, since another plugin's answer may need the network.
  hooks.fetch.tap({ name: "nix", stage: STAGES.fetch.replay }, ({ url, integrity }) => {
    const name = integrity && contentName(integrity);
    if (!name || !stored.has(name)) throw stale(`lack ${url}`);
    return { body: createReadStream(join(folder, name)) };
  });

  // Else an old hash would pass where the store has its path, and fail on every other machine.
  hooks.transform.tap("nix", ({ packages }) => {
    const unused = new Set(stored);
    for (const { url, integrity } of [...packages.values()].flatMap((pkg) => pkg.artifacts)) {
      if (!stored.has(contentName(integrity))) throw stale(`lack ${url}`);
      unused.delete(contentName(integrity));
    }
    if (unused.size > 0) throw stale("hold files that the lock no longer needs");
    const storedPins = readFileSync(join(folder, "denofetch.lock"), "utf8");
    if (renderHostPins(readHostPins(settings)) !== storedPins) throw stale("were made with other pins");
  });
}

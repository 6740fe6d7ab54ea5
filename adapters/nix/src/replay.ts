// Inside a Nix build there is no network, so every request is answered from what Nix has downloaded.
import { createReadStream, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { DenofetchError, type PluginContext, STAGES } from "@denofetch/core";
import { renderHostPins } from "./host-pins.ts";
import { contentName } from "./names.ts";

/** For a file below this size, a stream would cost more than the reading. */
const READ_AT_ONCE_BYTES = 2 ** 19;

/** For `DENOFETCH_NIX_DOWNLOADS`, a folder that `nix-downloads` wrote. Fails unless it is just what the plan needs. */
export function replayHashedDownloads(folder: string, context: PluginContext): void {
  const stored = new Map(filesIn(folder));
  const stale = (detail: string): DenofetchError =>
    new DenofetchError("NIX_HASH_STALE", `The hash of fetchDenoDeps is out of date: its downloads ${detail}.`, {
      hint: 'Set the hash (hash, or denoDepsHash) to "" and build again to learn the new one, or run `denofetch --adapter nix-hash`.',
    });
  answerFrom(stored, context, (url) => stale(`lack ${url}`));

  // Else an old hash would pass where the store has its path, and fail on every other machine.
  context.hooks.transform.tap("nix", ({ packages }) => {
    const unused = new Set(stored.keys());
    for (const { url, integrity } of [...packages.values()].flatMap((pkg) => pkg.artifacts)) {
      if (!stored.has(contentName(integrity))) throw stale(`lack ${url}`);
      unused.delete(contentName(integrity));
    }
    if (unused.size > 0) throw stale("hold files that the lock no longer needs");
    const storedPins = readFileSync(join(folder, "denofetch.lock"), "utf8");
    if (renderHostPins(context) !== storedPins) throw stale("were made with other pins");
  });
}

/** For `DENOFETCH_NIX_BUILD`, a JSON list of downloads: files with their hash, and folders of files named by theirs. */
export function replaySuppliedDownloads(list: string, context: PluginContext): void {
  const downloads = JSON.parse(readFileSync(list, "utf8")) as { path: string; hash?: string }[];
  const stored = new Map(downloads.flatMap(({ path, hash }) => (hash ? [[contentName(hash), path]] : filesIn(path))));
  answerFrom(
    stored,
    context,
    (url) =>
      new DenofetchError("NIX_PINS_STALE", `The pins are out of date: they do not tell Nix to download ${url}.`, {
        hint: "Run `denofetch` in the project, and commit denofetch.lock.",
      }),
  );
}

function filesIn(folder: string): [name: string, path: string][] {
  return readdirSync(folder).flatMap((name) => (/^sha\d+-/.test(name) ? [[name, join(folder, name)]] : []));
}

function answerFrom(stored: ReadonlyMap<string, string>, { hooks }: PluginContext, lack: (url: string) => Error): void {
  // Before other plugins, whose answers may need the network.
  hooks.fetch.tap({ name: "nix", stage: STAGES.fetch.replay }, ({ url, integrity }) => {
    const path = integrity && stored.get(contentName(integrity));
    if (!path) throw lack(url);
    return { body: statSync(path).size < READ_AT_ONCE_BYTES ? readFileSync(path) : createReadStream(path) };
  });
}

import { type PluginContext, STAGES } from "@denofetch/core";
import { parseMirrorUrl } from "../routes.ts";
import type { ExportedMirror } from "./exported.ts";
import { addMirrorHeaders, reroute } from "./requests.ts";
import { servedPath } from "./served.ts";

/** `--mirror URL`: sends every request to a served or an exported mirror. */
export function takeFromMirror(name: string, context: PluginContext, url: string): void {
  const { hooks, registries, settings } = context;
  const mirror = parseMirrorUrl(url);
  /** What the lock says of modules that are not pinned yet. */
  let locked = new Map<string, string | undefined>();
  hooks.plan.tap({ name, stage: STAGES.plan.first }, ({ lock }) => {
    locked = new Map(lock.entries.map(({ id, integrity }) => [id, integrity]));
  });

  // The first request finds out which kind it is, so a run that has all in its cache makes none.
  let exported: Promise<ExportedMirror | undefined> | undefined;
  // First, since the mirror knows an artifact by the plan's URL, and later taps must not add an origin's headers.
  hooks.fetch.tapPromise({ name, stage: STAGES.fetch.first }, async (request) => {
    const expected = request.integrity ?? locked.get(request.url);
    if (!request.url.startsWith(mirror.base)) {
      const { asFinal, ExportedMirror } = await import("./exported.ts");
      if (!settings.offline) exported ??= ExportedMirror.at(mirror.base, context);
      const found = await exported?.then((each) => each?.find(request, expected)).catch(asFinal);
      if (typeof found === "object") return found;
      reroute(request, mirror, found ?? servedPath(request, registries));
    }
    addMirrorHeaders(request, mirror, expected);
  });
}

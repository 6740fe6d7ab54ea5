import { DenofetchError, type PluginContext } from "@denofetch/core";
import * as z from "zod";

/** From each key of the config's `patches` to its diff. */
const patchPinsSchema = z.record(z.string(), z.object({ file: z.string(), sha256: z.string() }));

export type PatchPins = z.infer<typeof patchPinsSchema>;

/**
 * Records the patches in the pins, so that a frozen run which lacks the config cannot pass for a patched one. The pin
 * is a derived one, and is compared here: pins that were written before it existed must still pass --frozen.
 */
export function pinPatches(patches: PatchPins, { pins, settings, log }: PluginContext): void {
  const table = pins("patches", patchPinsSchema, { derived: true, keepOnReload: true });
  const pinned = table.peek(".");
  const hasPatches = Object.keys(patches).length > 0;
  if (hasPatches) table.set(".", patches);
  if (!settings.pinsFile || !(settings.frozen || settings.check)) return;

  const renew = `run denofetch without ${settings.frozen ? "--frozen" : "--check"}, and commit the pins`;
  if (!pinned) {
    if (hasPatches) log.warn(`The pins do not record your patches. So that a run without them is refused, ${renew}.`);
    return;
  }
  const faults = [
    ...Object.entries(pinned).flatMap(([key, { file, sha256 }]) => {
      if (!Object.hasOwn(patches, key)) return `the patch ${file} for ${key} is pinned, but no config names it`;
      return patches[key]!.sha256 === sha256 ? [] : `the patch ${patches[key]!.file} for ${key} has changed`;
    }),
    ...Object.entries(patches).flatMap(([key, { file }]) =>
      Object.hasOwn(pinned, key) ? [] : `the patch ${file} for ${key} is not pinned`,
    ),
  ];
  if (faults.length === 0) return;
  throw new DenofetchError("PINS_STALE", [`${settings.pinsFile} records other patches:`, ...faults].join("\n  "), {
    hint: `Give this run denofetch's config and the diffs, as a Docker stage must copy them. If the change is meant, ${renew}.`,
  });
}

import { DenofetchError, type PluginContext } from "@denofetch/core";
import { idMatcher } from "@denofetch/core/toolkit";
import * as z from "zod";

const patchPinSchema = z.object({ file: z.string(), sha256: z.string() });

/** From each key of the config's `patches` to its diff. */
export type PatchPins = Record<string, z.infer<typeof patchPinSchema>>;

/**
 * Records the patches in the pins, so that a frozen run which lacks the config cannot pass for a patched one. They
 * are derived pins, and are compared here: a file that was written before they existed must still pass --frozen.
 */
export function pinPatches(patches: PatchPins, { pins, settings, log }: PluginContext): void {
  const table = pins("patches", patchPinSchema, { derived: true, keepOnReload: true });
  // The pins of an excluded package are never dropped, so one of those may outlive its patch.
  const isExcluded = idMatcher(settings.exclude);
  const keys = table.keys().filter((key) => Object.hasOwn(patches, key) || !isExcluded(key));
  const pinned = Object.fromEntries(keys.map((key) => [key, table.peek(key)!]));
  for (const [key, pin] of Object.entries(patches)) table.set(key, pin);
  if (!settings.pinsFile || !(settings.frozen || settings.check)) return;

  const renew = `run denofetch without ${settings.frozen ? "--frozen" : "--check"}, and commit the pins`;
  if (Object.keys(pinned).length === 0) {
    if (Object.keys(patches).length > 0)
      log.warn(`The pins do not record your patches. So that a run without them is refused, ${renew}.`);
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

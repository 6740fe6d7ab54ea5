import type { PluginContext } from "@denofetch/core";
import { integritySchema } from "@denofetch/core/toolkit";
import * as z from "zod";
import type { Entries } from "./entries.ts";

const names = z.array(z.string()).optional();
const flag = z.boolean().optional();
const pinSchema = z.looseObject({
  optional: names,
  os: names,
  cpu: names,
  bin: flag,
  scripts: flag,
  integrity: integritySchema.optional(),
});

/**
 * Version 0.1.0 pinned a fork from `resolutions` under the name that it replaces. A plain run moves such a pin to the
 * fork's own id. A run that may not write the pins uses it where it is, so that it still passes.
 */
export function keepRenamedPins(formerIds: Entries["formerIds"], { pins, settings }: PluginContext): void {
  if (!settings.frozen && !settings.check) return;
  const table = pins("npm", pinSchema);
  for (const [entry, ids] of formerIds) {
    if (entry.traits) continue;
    const pin = [...ids].map((id) => table.get(id)).find(Boolean);
    if (!pin || table.peek(entry.id)) continue;
    const { optional, os, cpu, bin, scripts, integrity } = pin;
    entry.traits = { optional, os, cpu, bin, scripts };
    entry.integrity ??= integrity;
  }
}

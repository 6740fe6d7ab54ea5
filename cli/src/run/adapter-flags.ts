import { type AdapterDescription, type AdapterFlag, DenofetchError, type Engine, type Settings } from "@denofetch/core";
import { didYouMean } from "../config/index.ts";
import type { EngineOptions } from "./create-engine.ts";

export function checkAdapter({ settings: { adapter }, adapters }: Engine): void {
  if (adapters.includes(adapter)) return;
  throw new DenofetchError("ADAPTER_UNKNOWN", `There is no adapter "${adapter}".${didYouMean(adapter, adapters)}`, {
    hint: `The adapters are: ${adapters.join(", ")}. A plugin in the config can add more.`,
    usage: true,
  });
}

/** Refuses a flag that the adapter, by its own description, would ignore. */
export function checkFlagsFit(
  flags: EngineOptions,
  { adapter, prefetch }: Settings,
  descriptions: Readonly<Record<string, AdapterDescription>>,
): void {
  const accepted = descriptions[adapter]?.flags;
  // An adapter that takes no tree or platform writes a DENO_DIR for all platforms, so these two values fit any.
  const isGiven: Record<AdapterFlag, boolean> = {
    prefetch: !!flags.prefetch,
    tree: !!flags.tree && flags.tree !== "deno-dir",
    platform: !!flags.platform && flags.platform !== "all" && !prefetch,
    since: !!flags.since,
  };
  const flag = (Object.keys(isGiven) as AdapterFlag[]).find(
    (each) => isGiven[each] && accepted?.includes(each) === false,
  );
  if (!flag) return;
  const names = Object.keys(descriptions).filter((name) => descriptions[name]!.flags?.includes(flag));
  const owners = `${names.join(" and ")} adapter${names.length === 1 ? "" : "s"}`;
  throw new DenofetchError(
    "USAGE",
    `--${flag} is for the ${owners}${flag === "platform" ? " and --prefetch" : ""} only.`,
    {
      hint: `Leave it out, or choose another adapter than ${adapter}.`,
      usage: true,
    },
  );
}

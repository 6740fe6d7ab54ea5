import * as z from "zod";
import type { PinTable } from "../api/plugin.ts";
import type { Settings } from "../api/settings.ts";
import { DenofetchError } from "../errors.ts";
import type { PinStore } from "../pins/store.ts";
import type { PluginUse } from "./apply-plugins.ts";

/**
 * Notes in the pins which of the user's plugins add to the plan or take from it. A frozen run that lacks the config is
 * then refused, where it would have passed with another tree. A plugin that only looks, fetches or emits is not noted.
 */
export class PluginTrace {
  readonly #pins: PinTable<true>;
  readonly #names: Set<string>;

  constructor(pins: PinStore, plugins: readonly PluginUse[]) {
    // Derived, so that pins which were written without this section still pass --frozen.
    this.#pins = pins.open("plugins", z.literal(true), { derived: true, keepOnReload: true });
    this.#names = new Set(plugins.flatMap(({ plugin, isBuiltIn }) => (isBuiltIn ? [] : plugin.name)));
  }

  check({ frozen, check, pinsFile }: Settings): void {
    // A plugin that is there keeps its pin, even if it has nothing to add to this run.
    const lacking = this.#pins.keys().filter((name) => !(this.#names.has(name) && this.#pins.get(name)));
    if (lacking.length === 0 || !(frozen || check)) return;
    throw new DenofetchError(
      "PINS_STALE",
      `${pinsFile} was made with plugins that this run lacks: ${lacking.join(", ")}.`,
      {
        hint: "Give this run denofetch's config and its plugins. If they are gone for good, run plain denofetch and commit the pins.",
      },
    );
  }

  /** Gives the same view of a stage, on which a call of any of `methods` notes the plugin. */
  watch<View extends object>(view: View, plugin: string, methods: readonly (keyof View)[]): View {
    if (!this.#names.has(plugin)) return view;
    const watched = methods.map((method) => {
      const call = (...args: unknown[]): unknown => {
        this.#pins.set(plugin, true);
        return (view[method] as (...args: unknown[]) => unknown)(...args);
      };
      return [method, call];
    });
    return { ...view, ...Object.fromEntries(watched) };
  }
}

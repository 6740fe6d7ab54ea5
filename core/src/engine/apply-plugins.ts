import { DenofetchError } from "../errors.ts";
import type { Plugin, PluginContext } from "../api/plugin.ts";
import { attribute, type PluginHooks } from "./hooks.ts";

export interface PluginUse {
  plugin: Plugin;
  options?: unknown;
  isBuiltIn?: boolean;
}

function validOptions({ plugin, options }: PluginUse): unknown {
  const result = plugin.options?.safeParse(options ?? {});
  if (!result) return options;
  if (result.success) return result.data;
  const faults = result.error.issues.map(({ path, message }) =>
    path.length > 0 ? `${path.join(".")}: ${message}` : message,
  );
  throw new DenofetchError(
    "PLUGIN_OPTIONS_INVALID",
    `The plugin "${plugin.name}" refuses its options. ${faults.join("; ")}.`,
    {
      hint: "Correct them in the config's plugins list.",
    },
  );
}

export async function applyPlugins(
  uses: readonly PluginUse[],
  registry: PluginHooks,
  context: Omit<PluginContext, "options" | "hooks">,
): Promise<void> {
  for (const use of uses) {
    registry.applying = use.plugin.name;
    try {
      await use.plugin.apply({ ...context, hooks: registry.hooks, options: validOptions(use) });
    } catch (error) {
      throw attribute(error, use.plugin.name, "apply");
    } finally {
      registry.applying = undefined;
    }
  }
  for (const [adapter, [first, second]] of registry.adapters) {
    if (second === undefined) continue;
    throw new DenofetchError(
      "PLUGIN_CONFLICT",
      `The plugins "${first}" and "${second}" both are the adapter "${adapter}".`,
      {
        hint: "Turn one of them off in the config, or give one adapter another name.",
      },
    );
  }
}

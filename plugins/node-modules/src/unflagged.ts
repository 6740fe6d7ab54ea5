import type { DraftPackage, PlanBuilder, PluginContext } from "@denofetch/core";
import { commandsSchema, inspectTarball } from "@denofetch/npm-package";
import { namesPackage } from "./allow-scripts.ts";

/**
 * A lock knows of scripts only from the registry, and some registries drop them or do not notice a binding.gyp. So a
 * package that the user names, and that seems to have none, is looked into.
 */
export async function findUnflaggedScripts(
  plan: PlanBuilder,
  patterns: readonly string[],
  { downloads, pins, settings }: PluginContext,
): Promise<void> {
  const commandPins = pins("unflagged-scripts", commandsSchema, { derived: true });
  const inspect = async ({ id, node, artifacts: [artifact] }: DraftPackage): Promise<void> => {
    if (!node || node.scripts || !artifact?.integrity) return;
    let commands = commandPins.get(id);
    if (!commands) {
      const tarball = await downloads.file({ url: artifact.url, integrity: artifact.integrity });
      const { scripts } = (await inspectTarball(tarball, node.name, artifact.url, settings.limits)).commands;
      commandPins.set(id, (commands = { scripts }));
    }
    if (commands.scripts) node.scripts = commands.scripts;
  };
  const named = [...plan.packages.values()].filter((pkg) => patterns.some((pattern) => namesPackage(pattern, pkg)));
  await Promise.all(named.map((pkg) => plan.attempt(pkg.id, () => inspect(pkg))));
}

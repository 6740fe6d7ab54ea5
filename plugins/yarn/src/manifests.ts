import type { DraftPackage, PlanBuilder, PluginContext } from "@denofetch/core";
import { decodeText, readTarballFiles } from "@denofetch/core/toolkit";
import * as z from "zod";

const manifestSchema = z.object({ peerDependencies: z.record(z.string(), z.unknown()) });

/** From an id to the names of its peer dependencies. A yarn.lock leaves them out, so they come from the tarballs. */
export async function readPeers(plan: PlanBuilder, context: PluginContext): Promise<Map<string, string[]>> {
  const pins = context.pins("yarn-peers", z.array(z.string()), { derived: true });
  // Those for one platform are binaries with no peers, and most are of no use on this machine.
  const packages = [...plan.packages.values()].filter((pkg) => pkg.node && pkg.artifacts.length > 0 && !pkg.platforms);
  const entries = packages.map(async (pkg) => {
    const peers = pins.get(pkg.id) ?? (await plan.attempt(pkg.id, () => peersInTarball(pkg, context)));
    if (peers) pins.set(pkg.id, peers);
    return [pkg.id, peers ?? []] as const;
  });
  return new Map(await Promise.all(entries));
}

async function peersInTarball(
  { id, artifacts }: DraftPackage,
  { downloads, settings }: PluginContext,
): Promise<string[]> {
  const { url } = artifacts[0]!;
  const integrity = artifacts[0]!.integrity ?? (await downloads.observe(url)).integrity;
  const file = await downloads.file({ url, integrity, vouchedBy: settings.lockFile });
  const { contents } = await readTarballFiles(file, {
    label: id,
    limits: settings.limits,
    wanted: (path) => path === "package.json",
  });
  try {
    return Object.keys(
      manifestSchema.parse(JSON.parse(decodeText(contents.get("package.json")!))).peerDependencies,
    ).sort();
  } catch {
    return [];
  }
}

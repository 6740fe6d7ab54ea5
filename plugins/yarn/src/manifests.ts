import type { Artifact, PlanBuilder, PluginContext } from "@denofetch/core";
import { sortedRecord, sortedUnique } from "@denofetch/core/toolkit";
import { commandsSchema, inspectTarball } from "@denofetch/npm-package";
import * as z from "zod";

const names = z.array(z.string()).optional();

/** What a package's tarball says and a yarn.lock does not. */
const manifestSchema = commandsSchema.extend({
  peers: names,
  /** The range of each of `peers`. The pins of version 0.1.0 lack these. */
  peerRanges: z.record(z.string(), z.string()).optional(),
  /** Its dependencies, kept only for the lock's last package. */
  needs: names,
});

export type Manifest = z.infer<typeof manifestSchema>;

const keys = z
  .record(z.string(), z.unknown())
  .catch({})
  .transform((record) => sortedUnique(Object.keys(record)));
const list = z.array(z.string()).catch([]);
const packageJsonSchema = z.object({
  dependencies: keys,
  peerDependencies: z.record(z.string(), z.string().catch("*")).catch({}),
  bundleDependencies: list,
  bundledDependencies: list,
});

/** By id. `lastId` is the package whose entry ends the lock. */
export async function readManifests(
  plan: PlanBuilder,
  lastId: string | undefined,
  context: PluginContext,
): Promise<Map<string, Manifest>> {
  const pins = context.pins("yarn", manifestSchema, { derived: true });
  const manifests = new Map<string, Manifest>();
  const reads = plan.lock.entries.map(async (entry) => {
    const { id } = entry;
    const { node, artifacts: [artifact] = [], platforms } = plan.packages.get(id) ?? {};
    // A package for some platforms only is a binary with no peers, and the registry has told its bins and scripts.
    // So the tarballs of other platforms need not be downloaded.
    if (entry.kind !== "npm" || !node || !artifact?.integrity || (platforms && !entry.traits)) return;
    const tarball = { url: artifact.url, integrity: artifact.integrity };
    // The archive of a branch changes its URL, and keeps its version.
    const key = entry.tarball ?? id;
    const pinned = pins.get(key);
    const lacksRanges = pinned?.peers && !pinned.peerRanges && !context.settings.offline;
    const isEnough = pinned && !lacksRanges && (id !== lastId || pinned.needs);
    const manifest = isEnough ? pinned : await plan.attempt(id, () => read(node.name, tarball, context));
    if (!manifest) return;
    manifests.set(id, id === lastId ? manifest : { ...manifest, needs: undefined });
    pins.set(key, manifests.get(id)!);
  });
  await Promise.all(reads);
  return manifests;
}

async function read(name: string, tarball: Artifact, { downloads, settings }: PluginContext): Promise<Manifest> {
  const { packageJson, commands } = await inspectTarball(
    await downloads.file(tarball),
    name,
    tarball.url,
    settings.limits,
  );
  const { dependencies, peerDependencies, bundleDependencies, bundledDependencies } =
    packageJsonSchema.parse(packageJson);
  const bundled = [...bundleDependencies, ...bundledDependencies];
  const peerRanges = sortedRecord(Object.entries(peerDependencies));
  const peers = Object.keys(peerRanges);
  return {
    ...commands,
    ...(peers.length > 0 && { peers, peerRanges }),
    needs: dependencies.filter((dependency) => !bundled.includes(dependency)),
  };
}

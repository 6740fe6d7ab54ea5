import type { Artifact, PlanBuilder, PluginContext } from "@denofetch/core";
import { sortedUnique } from "@denofetch/core/toolkit";
import { commandsSchema, inspectTarball } from "@denofetch/npm-package";
import * as z from "zod";

const names = z.array(z.string()).optional();

/** What a package's tarball says and a yarn.lock does not. */
const manifestSchema = commandsSchema.extend({
  peers: names,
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
  peerDependencies: keys,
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
    // The binaries of each platform have no peers, and most are of no use here. The registry has told the rest.
    if (entry.kind !== "npm" || !node || !artifact?.integrity || (platforms && !entry.traits)) return;
    const tarball = { url: artifact.url, integrity: artifact.integrity };
    // The archive of a branch changes its URL, and keeps its version.
    const key = entry.tarball ?? id;
    const pinned = pins.get(key);
    const manifest =
      pinned && (id !== lastId || pinned.needs)
        ? pinned
        : await plan.attempt(id, () => read(node.name, tarball, context));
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
  return {
    ...commands,
    ...(peerDependencies.length > 0 && { peers: peerDependencies }),
    needs: dependencies.filter((dependency) => !bundled.includes(dependency)),
  };
}

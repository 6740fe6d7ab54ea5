import { DenofetchError, type PlanBuilder, type PluginContext } from "@denofetch/core";
import type { YarnLock } from "./lock.ts";
import { readManifests } from "./manifests.ts";
import { truncatedLock } from "./parse.ts";
import { linkPeers } from "./peers.ts";

/** Adds to the planned packages what a yarn.lock leaves out: their bins, scripts and peers. */
export async function completePlan(plan: PlanBuilder, yarnLock: YarnLock, context: PluginContext): Promise<void> {
  const { source, unfetchable, last } = yarnLock;
  for (const { id } of plan.claimed) {
    const message = `${id} comes from ${unfetchable.get(id)}, which is not a tarball that can be downloaded.`;
    const hint = `Depend on a tarball's https URL, or leave it out with --exclude ${id}.`;
    await plan.attempt(id, () => Promise.reject(new DenofetchError("YARN_SOURCE_UNSUPPORTED", message, { hint })));
  }

  const manifests = await readManifests(plan, last?.id, context);
  // The format has no closing mark, so a cut between two lines may leave a valid file.
  const lost = last && manifests.get(last.id)?.needs?.find((name) => !last.listed.includes(name));
  if (lost) throw truncatedLock(source, `, and ${last.id} lacks its dependency ${lost}`);

  for (const [id, { bin, scripts }] of manifests) Object.assign(plan.packages.get(id)!.node!, { bin, scripts });
  linkPeers(plan, new Map([...manifests].map(([id, { peers = [] }]) => [id, peers])));
}

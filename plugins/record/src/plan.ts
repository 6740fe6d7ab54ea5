import type { Layout, PlanBuilder, PluginContext } from "@denofetch/core";
import { integritySource, parsePackageId } from "@denofetch/core/toolkit";
import type { Recording, Recordings } from "./recordings.ts";

/** The id of the package that depends on all that was recorded. Pruning keeps it, since no import brought it in. */
const ROOT = "recordings";

/** Plans one recording, and gives the id of its package, or nothing if it is excluded or failed. */
export async function planRecording(
  id: string,
  recording: Recording,
  plan: PlanBuilder,
  { settings, downloads }: PluginContext,
): Promise<string | undefined> {
  if (plan.isExcluded(id)) return undefined;
  const importer = `The recording of \`${recording.by}\``;
  if (recording.integrity === undefined) {
    const tagged = (recording.tags ?? []).map((tag) => `npm:${parsePackageId(id)!.name}@${tag}`);
    const specifiers = [id, ...tagged];
    const ids = await Promise.all(specifiers.map((each) => plan.require(each, { asset: recording.asset, importer })));
    dependOn(ids, plan);
    return ids[0];
  }
  return plan.attempt(id, async () => {
    if (settings.reload) recording.integrity = (await downloads.observe(id)).integrity;
    const artifact = { url: id, integrity: recording.integrity, vouchedBy: integritySource("pins", settings) };
    // The sources may have come to import the same URL.
    if (!plan.packages.has(id)) plan.add({ id, artifacts: [artifact] });
    dependOn([id], plan);
    return id;
  });
}

function dependOn(ids: readonly (string | undefined)[], plan: PlanBuilder): void {
  if (!plan.packages.has(ROOT)) plan.add({ id: ROOT });
  plan.packages.get(ROOT)?.dependencies.push(...ids.flatMap((id) => id ?? []));
}

export async function planRecordings(recordings: Recordings, plan: PlanBuilder, context: PluginContext): Promise<void> {
  const direct = [...recordings].filter(([, { indirect }]) => !indirect);
  await Promise.all(direct.map(([id, recording]) => planRecording(id, recording, plan, context)));
}

/** The registries' plugins lay out the rest. */
export function layOutRecordings(recordings: Recordings, layout: Layout): void {
  for (const [url, { integrity, path }] of recordings) {
    if (integrity === undefined || !layout.packages.has(url)) continue;
    if (path === undefined) layout.module({ url, package: url, body: { artifact: url } });
    else layout.place(url, path, { package: url });
  }
}

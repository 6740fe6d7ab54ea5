import { pathToFileURL } from "node:url";
import { reachable } from "@denofetch/core/toolkit";
import { manifestOf } from "./package-index.ts";
import { Reach } from "./reach.ts";
import { configReferences } from "./references.ts";
import type { Run } from "./run.ts";
import type { Supplied } from "./supply.ts";

/** What the lock and the sources brought in. No import tells why anything else is there, so that stays. */
function importedPackages({ plan }: Run, { ids, features }: Supplied): Set<string> {
  const locked = [...plan.lock.entries.map(({ id }) => id), ...Object.keys(plan.lock.redirects)];
  const supplied = [...ids.values(), ...features.values()].flatMap((id) => id ?? []);
  return reachable([...locked, ...supplied], (id) => plan.packages.get(id)?.dependencies ?? []);
}

async function reachOf(run: Run, supplied: Supplied): Promise<Reach> {
  const { settings, plan, workspace } = run;
  const reach = new Reach(run, supplied);
  const imported = importedPackages(run, supplied);
  for (const id of plan.packages.keys()) if (!imported.has(id)) reach.addPackage(id);
  for (const specifier of settings.packages) reach.addSpecifier(specifier);
  for (const path of settings.entry) reach.addEntry(path);

  // Deno gives an entry point the global types of the root and of its own member.
  const configs = [workspace.folders[0], ...settings.entry.map((path) => workspace.folderOf(pathToFileURL(path).href))];
  for (const { referrer, reference } of configReferences(workspace)) {
    if (reference.kind === "reference" && configs.includes(workspace.folderOf(referrer))) {
      reach.addReference(referrer, reference);
    }
  }
  await reach.settle();

  for (const feature of reach.features) for (const id of supplied.features.get(feature) ?? []) reach.addPackage(id);
  if (reach.features.has("@types/node"))
    for (const id of run.locked.satisfying("npm:@types/node")) reach.addPackage(id);
  return reach;
}

/** Takes out of the plan what the entry points do not reach. It was planned whole, so the pins are the whole project's. */
export async function prune(run: Run, supplied: Supplied): Promise<void> {
  const reach = await reachOf(run, supplied);
  for (const pkg of [...run.plan.packages.values()]) {
    const manifest = manifestOf(pkg);
    if (!reach.ids.has(pkg.id)) run.plan.remove(pkg.id);
    else if (manifest && !reach.isWhole(pkg.id)) {
      pkg.artifacts = pkg.artifacts.filter((artifact) => artifact === manifest || reach.urls.has(artifact.url));
    }
  }
  const inOrder = new Intl.Collator("en", { numeric: true });
  for (const warning of [...reach.warnings].sort(inOrder.compare)) run.log.warn(warning);
}

import { reachable } from "@denofetch/core/toolkit";
import { manifestOf } from "./package-index.ts";
import { Reach } from "./reach.ts";
import { configTypes } from "./references.ts";
import type { Run } from "./run.ts";
import type { Supplied } from "./supply.ts";
import { keepUndeclared } from "./undeclared.ts";

/** What the lock and the sources brought in. Any other package was added by a plugin, and is never pruned. */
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

  // To check any file, Deno loads the global types of every config in the workspace.
  for (const { referrer, reference } of [
    ...configTypes(workspace, "deno.json"),
    ...configTypes(workspace, "tsconfig.json"),
  ]) {
    if (reference.kind === "reference") reach.addGlobalTypes(referrer, reference);
  }
  for (const { url, packageBases } of workspace.compilerConfigs.sources) {
    for (const specifier of packageBases) reach.addReference(url, { kind: "resource", specifier, isType: false });
  }
  await reach.settle();

  for (const feature of reach.features) for (const id of supplied.features.get(feature) ?? []) reach.addPackage(id);
  if (reach.features.has("@types/node"))
    for (const id of run.locked.satisfying("npm:@types/node")) reach.addPackage(id);
  await keepUndeclared(run, reach);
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

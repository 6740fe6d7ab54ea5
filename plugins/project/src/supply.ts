import { DenofetchError } from "@denofetch/core";
import { sortedUnique, withoutCredentials } from "@denofetch/core/toolkit";
import * as z from "zod";
import { type Feature, FEATURES, packagesFor } from "./deno-downloads.ts";
import { isExcluded } from "./locked.ts";
import type { Run } from "./run.ts";
import { type Findings, scanProject } from "./scan.ts";
import { installsByHand } from "./workspace.ts";

export interface Supplied {
  /** From a specifier that the lock lacks to its package, or to nothing if its host does not have it. */
  ids: Map<string, string | undefined>;
  /** The packages that were planned for each feature. */
  features: Map<Feature, string[]>;
}

const PURPOSES: Record<Feature, string> = {
  "@types/node": "Deno 2.0 to 2.5 need to check `node:` imports",
  esbuild: "`deno bundle` needs",
};

interface Outcome {
  specifier: string;
  id?: string;
  failure?: Error;
}

async function tryToPlan({ plan }: Run, specifier: string): Promise<Outcome> {
  let failure: Error | undefined;
  const id = await plan.require(specifier, { optional: true, onFailure: (error) => (failure = error) });
  return { specifier, id, failure };
}

async function supplyType(run: Run, specifier: string, place: string): Promise<string | undefined> {
  const { id, failure } = await tryToPlan(run, specifier);
  if (failure) {
    if (failure instanceof DenofetchError) failure.hint = `${place} asks for it. ${failure.hint ?? ""}`.trim();
    throw failure;
  }
  if (id === undefined && !isExcluded(run.plan, specifier)) {
    const shown = withoutCredentials(specifier);
    run.log.warn(`${place} asks for the types ${shown}, which its host does not have. To ask again, use --reload.`);
  }
  return id;
}

/** The project runs without these, so only what is pinned already can fail. Gives what there is to pin. */
async function supplyFeature(run: Run, feature: Feature, wanted: string[], pinned: string[]): Promise<Outcome[]> {
  const isNew = (specifier: string): boolean => !pinned.includes(specifier);
  const asked = wanted.filter((specifier) => !isNew(specifier) || !isExcluded(run.plan, specifier));
  const outcomes = await Promise.all(
    asked.map(async (specifier): Promise<Outcome> => {
      if (isNew(specifier)) return tryToPlan(run, specifier);
      return { specifier, id: await run.plan.require(specifier, { optional: true }) };
    }),
  );
  const failure = outcomes.find((outcome) => outcome.failure)?.failure;
  if (failure) run.log.warn(`Going on without what ${PURPOSES[feature]}: ${failure.message}`);
  else if (asked.some(isNew) && outcomes.every(({ id }) => id === undefined)) {
    run.log.warn(`The registry lacks what ${PURPOSES[feature]}, such as ${asked.at(-1)}. Going on without it.`);
  }
  return outcomes.filter((outcome) => !outcome.failure);
}

/** Whether what the scan did not find is truly no longer needed. A build may have been given only some of the files. */
function isWholeProject({ settings, workspace, plan }: Run, { hasSources }: Findings): boolean {
  const lacksConfig = workspace.folders.length === 0 && Object.keys(plan.lock.workspace).length > 0;
  return hasSources && !lacksConfig && settings.entry.length === 0 && (settings.check || !settings.frozen);
}

function wantedFeatures({ settings, workspace }: Run, findings: Findings, packagesImportNode: boolean): Set<Feature> {
  if (settings.denoVersion) return new Set(FEATURES);
  // With no version configured, a new guess is not worth failing --frozen for.
  if (settings.frozen && !settings.check) return new Set();
  const used = new Set(findings.features);
  if (packagesImportNode && findings.hasSources) used.add("@types/node");
  if (installsByHand(workspace)) used.delete("@types/node");
  return used;
}

/** Plans what the project needs beyond its lock, and pins the lists, so that the sources need not be there next time. */
export async function supply(run: Run, packagesImportNode: () => boolean): Promise<Supplied> {
  const { settings, plan, lockVersion, locked } = run;
  const supplied: Supplied = { ids: new Map(), features: new Map() };
  if (lockVersion === 0) return supplied;
  const pins = run.pins("project", z.array(z.string()), { keepOnReload: true });
  const pinList = (key: string, list: string[]): void => void (list.length > 0 && pins.set(key, sortedUnique(list)));
  const findings = await scanProject(run);
  const isWhole = isWholeProject(run, findings);

  const types = new Map(findings.types);
  const found = new Set([...types.keys()].map(withoutCredentials));
  for (const specifier of isWhole ? [] : (pins.peek("types") ?? [])) {
    if (!found.has(specifier)) types.set(specifier, "denofetch.lock");
  }
  await Promise.all(
    [...types].map(async ([specifier, place]) => {
      const key = withoutCredentials(specifier);
      supplied.ids.set(key, await plan.attempt(key, () => supplyType(run, specifier, place)));
    }),
  );
  pinList("types", [...supplied.ids.keys()]);

  // Asked only now, since the types may import `node:` too.
  const wanted = wantedFeatures(run, findings, packagesImportNode());
  await Promise.all(
    FEATURES.map(async (feature) => {
      const pinned = pins.peek(feature) ?? [];
      const needed = wanted.has(feature) ? packagesFor(feature, settings.denoVersion, lockVersion, locked) : [];
      const outcomes = await supplyFeature(run, feature, sortedUnique([...needed, ...(isWhole ? [] : pinned)]), pinned);
      const specifiers = outcomes.map(({ specifier }) => specifier);
      const ids = outcomes.flatMap(({ id }) => id ?? []);
      pinList(feature, specifiers);
      supplied.features.set(feature, ids);
    }),
  );
  return supplied;
}

import type { RequireOptions } from "@denofetch/core";
import { parsePackageSpecifier, sortedUnique, withoutCredentials } from "@denofetch/core/toolkit";
import * as z from "zod";
import { type Feature, FEATURES, packagesFor } from "./deno-downloads.ts";
import { type Findings, type List, LISTS, noFindings } from "./findings.ts";
import { downloadOf, isExcluded } from "./locked.ts";
import { listSome } from "./messages.ts";
import type { Run } from "./run.ts";
import { scanProject } from "./scan.ts";
import { installsByHand } from "./workspace.ts";

export interface Supplied {
  findings: Findings;
  /** From a specifier that the lock lacks to its package, or to nothing if its host does not have it. */
  ids: Map<string, string | undefined>;
  /** The packages that were planned for each feature. */
  features: Map<Feature, string[]>;
}

const LIST_NOUNS: Record<List, string> = { types: "the types ", assets: "", "lint-plugins": "" };

const PURPOSES: Record<Feature, string> = {
  "@types/node": "Deno 2.0 to 2.5 need to check `node:` imports",
  esbuild: "`deno bundle` needs",
};

interface Outcome {
  specifier: string;
  id?: string;
  failure?: Error;
}

async function tryToPlan({ plan }: Run, specifier: string, options?: RequireOptions): Promise<Outcome> {
  let failure: Error | undefined;
  const id = await plan.require(specifier, { ...options, optional: true, onFailure: (error) => (failure = error) });
  return { specifier, id, failure };
}

/** Deno checks a JSR package's file against the package's manifest, even where it is imported by its URL. */
function jsrPackageOf(url: string, { registries }: Run): string | undefined {
  const match =
    url.startsWith(registries.jsr) && /^(@[^/]+\/[^/]+)\/(\d[^/]*)\//.exec(url.slice(registries.jsr.length));
  return match ? `jsr:${match[1]}@${match[2]}` : undefined;
}

async function supplyOne(run: Run, list: List, specifier: string, importer: string): Promise<string | undefined> {
  const asset = list === "assets";
  const { id, failure } = await tryToPlan(run, specifier, { importer, asset, isForTypes: list === "types" });
  if (failure) throw failure;
  if (id === undefined && !isExcluded(run.plan, specifier)) {
    const what = `${LIST_NOUNS[list]}${withoutCredentials(specifier)}`;
    run.log.warn(`${importer} asks for ${what}, which its host does not have. To ask again, use --reload.`);
  }
  const owner = asset && id !== undefined && jsrPackageOf(id, run);
  if (owner) await run.plan.require(owner, { importer });
  return id;
}

/** Plans one list: what the scan found and, where the project may be partial, what was pinned. Gives the new list. */
async function supplyList(run: Run, list: List, pinned: readonly string[], supplied: Supplied): Promise<string[]> {
  const { plan, log } = run;
  const importers = new Map<string, string>();
  const unpinned: string[] = [];
  for (const [specifier, { shown, isOptional }] of supplied.findings.lists[list]) {
    const key = withoutCredentials(specifier);
    if (!isFrozen(run) || pinned.includes(key)) importers.set(specifier, shown);
    // The config's `packages` may have brought an asset in.
    else if (list === "assets" && plan.packages.has(key)) supplied.ids.set(key, key);
    else if (!isOptional) importers.set(specifier, shown);
    else {
      supplied.ids.set(key, undefined);
      if (!isExcluded(plan, key)) unpinned.push(`${key} (${shown})`);
    }
  }
  if (unpinned.length > 0)
    log.warn(`The pins lack ${listSome(unpinned)}, which Deno's tools load. Run denofetch once without --frozen.`);

  const found = new Set([...importers.keys()].map(withoutCredentials));
  for (const specifier of isWholeProject(run, supplied.findings) ? [] : pinned) {
    if (!found.has(specifier)) importers.set(specifier, "denofetch.lock");
  }
  return Promise.all(
    [...importers].map(async ([specifier, importer]) => {
      const key = withoutCredentials(specifier);
      supplied.ids.set(key, await plan.attempt(key, () => supplyOne(run, list, specifier, importer)));
      return key;
    }),
  );
}

/** Tells the plan which exports of locked JSR packages are used. One that only types use may import what is not locked. */
async function requireJsrExports({ plan, locked }: Run, { findings, ids }: Supplied): Promise<void> {
  for (const specifier of findings.jsrImports) {
    const download = downloadOf(specifier);
    const id = download && (locked.exact(download) ?? ids.get(download));
    const subpath = parsePackageSpecifier(specifier)?.subpath;
    if (id && locked.has(id)) await plan.require(subpath ? `${id}/${subpath}` : id);
  }
}

/** The project runs without a feature, so a new package that fails only costs a warning. Gives what there is to pin. */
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

/** `--check` also writes no pins, but it reports all that a plain run would change. */
function isFrozen({ settings }: Run): boolean {
  return settings.frozen && !settings.check;
}

/** Whether what the scan did not find is truly no longer needed. A build may have been given only some of the files. */
function isWholeProject(run: Run, { hasSources }: Findings): boolean {
  const { settings, workspace, plan } = run;
  const lacksConfig = workspace.folders.length === 0 && Object.keys(plan.lock.workspace).length > 0;
  return hasSources && !lacksConfig && settings.entry.length === 0 && !isFrozen(run);
}

function wantedFeatures(run: Run, findings: Findings, packagesImportNode: boolean): Set<Feature> {
  const { settings, workspace } = run;
  if (settings.denoVersion) return new Set(FEATURES);
  // With no version configured, a new guess is not worth failing --frozen for.
  if (isFrozen(run)) return new Set();
  const used = new Set(findings.features);
  if (packagesImportNode && findings.hasSources) used.add("@types/node");
  if (installsByHand(workspace)) used.delete("@types/node");
  return used;
}

/** Plans what the project needs beyond its lock, and pins the lists, so that the sources need not be there next time. */
export async function supply(run: Run, packagesImportNode: () => boolean): Promise<Supplied> {
  const { settings, lockVersion, locked } = run;
  const findings = lockVersion === 0 ? noFindings() : await scanProject(run);
  const supplied: Supplied = { findings, ids: new Map(), features: new Map() };
  if (lockVersion === 0) return supplied;
  const pins = run.pins("project", z.array(z.string()), { keepOnReload: true });
  const pinList = (key: string, list: string[]): void => void (list.length > 0 && pins.set(key, sortedUnique(list)));
  const isWhole = isWholeProject(run, findings);

  for (const list of LISTS) pinList(list, await supplyList(run, list, pins.peek(list) ?? [], supplied));
  await requireJsrExports(run, supplied);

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

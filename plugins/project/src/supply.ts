import { DenofetchError } from "@denofetch/core";
import { settleAll, sortedUnique } from "@denofetch/core/toolkit";
import * as z from "zod";
import { type Feature, FEATURES, packagesFor } from "./deno-downloads.ts";
import type { Run } from "./run.ts";
import { type Findings, scanProject } from "./scan.ts";

export interface Supplied {
  /** From a specifier that the lock lacks to its package. */
  ids: Map<string, string>;
  /** The specifiers that were planned for each feature. */
  features: Map<Feature, string[]>;
}

const PURPOSES: Record<Feature, string> = {
  "node:": "Deno 2.0 to 2.5 need to check `node:` imports",
  bundle: "`deno bundle` needs",
};

function withoutCredentials(specifier: string): string {
  return specifier.replace(/^(https?:\/\/)[^/]*@/, "$1");
}

/** Plans specifiers, and keeps a list of those that their host does not have, so that it is asked only once. */
class Supplier {
  readonly ids = new Map<string, string>();
  readonly missing = new Set<string>();
  readonly #run: Run;
  readonly #knownMissing: Set<string>;

  constructor(run: Run, knownMissing: readonly string[]) {
    this.#run = run;
    this.#knownMissing = new Set(knownMissing);
  }

  /** Gives `false` if the host lacks it. */
  async require(specifier: string): Promise<boolean> {
    const key = withoutCredentials(specifier);
    try {
      if (!this.#knownMissing.has(key)) {
        const id = await this.#run.plan.require(specifier, { rethrow: true });
        if (id !== undefined) this.ids.set(key, id);
        return true;
      }
    } catch (error) {
      if (!(error instanceof DenofetchError && error.code === "NOT_FOUND")) throw error;
    }
    this.missing.add(key);
    return false;
  }

  isNewlyMissing(specifier: string): boolean {
    return this.missing.has(specifier) && !this.#knownMissing.has(specifier);
  }
}

async function supplyType({ plan, log }: Run, supplier: Supplier, specifier: string, place: string): Promise<void> {
  const shown = withoutCredentials(specifier);
  await plan.attempt(shown, async () => {
    try {
      if (await supplier.require(specifier)) return;
    } catch (error) {
      if (error instanceof DenofetchError) error.hint = `${place} asks for it. ${error.hint ?? ""}`.trim();
      throw error;
    }
    log.warn(`${place} asks for the types ${shown}, which its host does not have. To ask again, use --reload.`);
  });
}

/** Gives `false` where a guess is given up, so that nothing of it is pinned. */
async function supplyFeature(
  { log }: Run,
  supplier: Supplier,
  { feature, specifiers, isGuess }: { feature: Feature; specifiers: string[]; isGuess: boolean },
): Promise<boolean> {
  try {
    await settleAll(specifiers.map((specifier) => supplier.require(specifier)));
  } catch (error) {
    if (!isGuess || specifiers.some((specifier) => supplier.ids.has(specifier))) throw error;
    for (const specifier of specifiers) supplier.missing.delete(specifier);
    log.warn(`Going on without what ${PURPOSES[feature]}: ${(error as Error).message}`);
    return false;
  }
  if (specifiers.every((specifier) => supplier.isNewlyMissing(specifier))) {
    log.warn(`The registry lacks what ${PURPOSES[feature]}, such as ${specifiers.at(-1)}. Going on without it.`);
  }
  return true;
}

/** Whether what the scan did not find is truly no longer needed. A build may have been given only some of the files. */
function isWholeProject({ settings, workspace, plan }: Run, { hasSources }: Findings): boolean {
  const lacksConfig = workspace.folders.length === 0 && Object.keys(plan.lock.workspace).length > 0;
  return hasSources && !lacksConfig && settings.entry.length === 0 && (settings.check || !settings.frozen);
}

/** Plans what the project needs beyond its lock, and pins the list, so that the sources need not be there next time. */
export async function supply(run: Run, packagesImportNode: boolean): Promise<Supplied> {
  const { settings, workspace, lockVersion, locked } = run;
  if (lockVersion === 0) return { ids: new Map(), features: new Map() };
  const pins = run.pins("project", z.array(z.string()));
  const findings = await scanProject(run);
  const isWhole = isWholeProject(run, findings);

  const types = new Map(findings.types);
  const found = new Set([...types.keys()].map(withoutCredentials));
  for (const specifier of isWhole ? [] : (pins.peek("types") ?? [])) {
    if (!found.has(specifier)) types.set(specifier, "denofetch.lock");
  }

  const used = new Set<string>(findings.features);
  if (packagesImportNode && findings.hasSources) used.add("node:");
  if (installsByHand(workspace)) used.delete("node:");
  const pinned = pins.peek("features") ?? [];
  const features = FEATURES.flatMap((feature) => {
    const isPinned = pinned.includes(feature);
    const isGuess = !settings.denoVersion && !isPinned;
    // With no version configured, a new guess is not worth failing --frozen for.
    const isWanted = isGuess ? used.has(feature) && !settings.frozen : !!settings.denoVersion || !isWhole || used.has(feature);
    const specifiers = isWanted ? packagesFor(feature, settings.denoVersion, lockVersion, locked) : [];
    return specifiers.length > 0 ? [{ feature, specifiers, isGuess }] : [];
  });

  const supplier = new Supplier(run, settings.reload ? [] : (pins.peek("missing") ?? []));
  await Promise.all([...types].map(([specifier, place]) => supplyType(run, supplier, specifier, place)));
  const supplied = new Map<Feature, string[]>();
  for (const wanted of features) {
    const isKept = await run.plan.attempt(wanted.specifiers[0]!, () => supplyFeature(run, supplier, wanted));
    if (isKept) supplied.set(wanted.feature, wanted.specifiers);
  }

  const lists = {
    types: [...types.keys()].map(withoutCredentials),
    features: [...supplied.keys()],
    missing: [...supplier.missing],
  };
  for (const [key, list] of Object.entries(lists)) if (list.length > 0) pins.set(key, sortedUnique(list));
  return { ids: supplier.ids, features: supplied };
}

/** With a package.json and no other setting, Deno takes every npm package from a node_modules that the user fills. */
function installsByHand({ folders: [root] }: Run["workspace"]): boolean {
  return (root?.denoJson?.nodeModulesDir ?? (root?.packageJson ? "manual" : "none")) === "manual";
}

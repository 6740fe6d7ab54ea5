import { parsePackageSpecifier, withoutCredentials } from "@denofetch/core/toolkit";
import type { Findings, Place } from "./findings.ts";
import { isExcluded, spellings } from "./locked.ts";
import { listSome } from "./messages.ts";
import { PackageIndex } from "./package-index.ts";
import type { Run } from "./run.ts";
import type { Supplied } from "./supply.ts";
import { installsByHand } from "./workspace.ts";

/** The imports of code for which neither the lock nor the plan has anything. */
function missingCode(run: Run, { findings, ids }: Supplied): Findings["unlockedCode"] {
  if (findings.unlockedCode.length === 0) return [];
  const { plan, workspace } = run;
  const index = new PackageIndex(run);
  const hasBin = (name: string): boolean => [...plan.packages.values()].some(({ node }) => node?.bin?.[name]);
  const isPlanned = (specifier: string): boolean => {
    const wanted = parsePackageSpecifier(specifier);
    if (!wanted) return index.modules.has(specifier);
    if (wanted.scheme === "npm" && installsByHand(workspace)) return true;
    // `deno x` takes a command's name as well as a package's.
    return index.newest(wanted).length > 0 || (wanted.range === undefined && hasBin(wanted.name));
  };
  const namedByConfig = new Set(run.unlocked.map(({ specifier }) => specifier));
  return findings.unlockedCode.filter((each) => {
    const specifier = withoutCredentials(each.specifier);
    if (ids.has(specifier) || namedByConfig.has(specifier) || isExcluded(plan, specifier)) return false;
    return !spellings(specifier).some(isPlanned);
  });
}

/** Names each place at which Deno may go online, though all that is locked and pinned is in the tree. */
export function warnOfGaps(run: Run, supplied: Supplied): void {
  const { plan, log, settings } = run;
  const isHeeded = ({ file }: Place): boolean => !plan.isExcluded(file);
  const shown = (places: readonly Place[]): string => listSome(places.map((place) => place.shown));

  const missing = missingCode(run, supplied).filter(isHeeded);
  if (missing.length > 0) {
    log.warn(
      `The lock lacks ${listSome(missing.map((each) => `${each.specifier} (${each.shown})`))}, so that code will not run offline. ` +
        "Pin it with `denofetch record -- COMMAND`, or lock it with `deno install --entrypoint FILE`. " +
        "If it is not needed, name it or its file with --exclude.",
    );
  }
  const computed = supplied.findings.computed.filter(isHeeded);
  if (computed.length > 0) {
    log.warn(
      `An import is computed at ${shown(computed)}. A package or URL that it loads is in the tree only if Deno has ` +
        "locked it, or `denofetch record -- COMMAND` has pinned it. Once that holds, name the file with --exclude.",
    );
  }
  const { compiles } = supplied.findings;
  const hasDenort = (): boolean =>
    !!settings.env.DENORT_BIN || [...plan.packages.keys()].some((id) => /\/denort-[^/]+\.zip$/.test(id));
  if (compiles.length > 0 && !plan.isExcluded("denort") && !hasDenort()) {
    log.warn(
      `${shown(compiles).replace(/^t/, "T")} runs \`deno compile\`, which downloads Deno's runtime, denort. The tree does ` +
        "not hold that: pin it with `denofetch record -- deno task NAME`, or pass --exclude denort.",
    );
  }
}

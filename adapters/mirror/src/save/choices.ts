// Installers disagree on which version a range means. A mirror must hold the choice of each.
import semver from "semver";
import type { Status } from "../store/format.ts";
import { isNewer, isStable, sortVersions } from "../store/packages.ts";
import type { JsrListing, NpmListing } from "./origins.ts";

const LOOSE = { loose: true };
/** By default Deno, pnpm and Yarn 4 pass over a version that is younger than this. */
const MINIMUM_AGE_MS = 24 * 60 * 60 * 1000;

/** The machine on which npm will run is not known. The one that saves the mirror is the best guess. */
export interface Installer {
  now: number;
  nodeVersion: string;
}

/** The versions that an age limit lets through: now, and again each time that a young one has become old enough. */
function asTheyAge(versions: string[], statusOf: (version: string) => Status, now: number): string[][] {
  const timeOf = (version: string): number => Date.parse(statusOf(version).published ?? "") || 0;
  const cutoff = now - MINIMUM_AGE_MS;
  const cutoffs = [cutoff, ...versions.map(timeOf).filter((time) => time > cutoff)];
  return cutoffs.map((each) => versions.filter((version) => timeOf(version) <= each));
}

/** With no `range`, the package is added by its bare name. */
export function npmChoices(listing: NpmListing, range: string | undefined, installer: Installer): Set<string> {
  const { tags, versions } = listing;
  const statusOf = (version: string): Status => versions.get(version)!.status;
  const isCurrent = (version: string): boolean => !statusOf(version).deprecated;
  const runsHere = (version: string): boolean => {
    const wanted = (versions.get(version)!.fields.engines as { node?: unknown } | null | undefined)?.node;
    return typeof wanted !== "string" || semver.satisfies(installer.nodeVersion, wanted, { includePrerelease: true });
  };

  const tagged = tags.get(range ?? "latest");
  const preferred = tagged ?? tags.get("latest");
  const isUpToPreferred = (version: string): boolean => !!preferred && !isNewer(version, preferred);
  const takesPreferred = tagged !== undefined || range === "*";
  // A tag whose version is too young stands for the versions below it.
  const isBelowTag = (version: string): boolean =>
    isUpToPreferred(version) && (isStable(version) || !isStable(tagged!));
  const parsedRange =
    semver.validRange(range ?? "*", LOOSE) === null ? undefined : new semver.Range(range ?? "*", LOOSE);
  const matches = (version: string): boolean => (tagged ? isBelowTag(version) : !!parsedRange?.test(version));
  const candidates = [...versions.keys()].filter((each) => matches(each) || (takesPreferred && each === preferred));

  const choices = new Set<string | undefined>();
  for (const allowed of asTheyAge(sortVersions(candidates), statusOf, installer.now)) {
    const favourite = allowed.find((version) => version === preferred);
    // Deno, Yarn 1 and Bun take `latest` where it fits, and otherwise the highest.
    choices.add(favourite ?? allowed.at(-1));
    if (favourite && tagged && range !== undefined) continue;
    // pnpm moves a `latest` that is too young to a lower version.
    choices.add(allowed.findLast(isUpToPreferred));
    // Yarn 4 ignores `latest`, and avoids what is deprecated.
    choices.add(allowed.findLast(isCurrent) ?? allowed.at(-1));
    // npm also avoids what needs another Node.
    if (favourite && isCurrent(favourite) && runsHere(favourite)) continue;
    choices.add(allowed.findLast((each) => isCurrent(each) && runsHere(each)) ?? allowed.findLast(runsHere));
  }
  // Yarn 4 turns a bare name into a range that starts at `latest`, and then resolves that.
  if (range === undefined && tagged) for (const each of npmChoices(listing, `^${tagged}`, installer)) choices.add(each);
  return new Set([...choices].filter((version) => version !== undefined));
}

/** Deno takes the highest version that is old enough, and a yanked one only if there is no other. */
export function jsrChoices(listing: JsrListing, range: string, now: number): Set<string> {
  const candidates = sortVersions([...listing.keys()].filter((version) => semver.satisfies(version, range)));
  const choose = (allowed: string[]): string | undefined =>
    allowed.findLast((version) => !listing.get(version)!.yanked) ?? allowed.at(-1);
  return new Set(asTheyAge(candidates, (each) => listing.get(each)!, now).flatMap((allowed) => choose(allowed) ?? []));
}

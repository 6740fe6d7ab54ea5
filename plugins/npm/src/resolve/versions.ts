import maxSatisfying from "semver/ranges/max-satisfying.js";
import satisfies from "semver/functions/satisfies.js";

const LOOSE = { loose: true };

export interface Listing {
  name: string;
  versions: readonly string[];
  tags: Readonly<Record<string, string>>;
}

export function highestIn(versions: readonly string[], range: string): string | undefined {
  return maxSatisfying(versions, range, LOOSE) ?? undefined;
}

export function isInRange(version: string, range: string): boolean {
  return satisfies(version, range, LOOSE);
}

/** The version that Deno takes for a range or a tag, of those that `isOldEnough` allows. */
export function chooseVersion(
  { name, versions, tags }: Listing,
  range: string,
  isOldEnough: (version: string) => boolean,
): string | undefined {
  const allowed = versions.filter(isOldEnough);
  const tagged = (tag: string): string | undefined => versions.find((version) => version === tags[tag]);
  // A tag whose version is too new falls back to the versions below it.
  const atOrBelow = (version: string): string | undefined =>
    allowed.includes(version) ? version : highestIn(allowed, `<=${version}`);

  const named = tagged(range);
  if (named) return atOrBelow(named);
  const latest = name === "@types/node" ? undefined : tagged("latest");
  if (!latest || (range !== "*" && !isInRange(latest, range))) return highestIn(allowed, range);
  if (allowed.includes(latest)) return latest;
  return highestIn(allowed, range) ?? (range === "*" ? atOrBelow(latest) : undefined);
}

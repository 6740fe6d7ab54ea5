import type { Lock } from "@denofetch/core";
import { parsePackageSpecifier } from "@denofetch/core/toolkit";
import rcompare from "semver/functions/rcompare.js";
import satisfies from "semver/functions/satisfies.js";
import validRange from "semver/ranges/valid.js";

/** Finds the entry that a lock gives to an `npm:` specifier, though Deno may spell it otherwise (`^5.0.0` as `5`). */
export function lockedIdFinder(lock: Lock): (specifier: string) => string | undefined {
  return (specifier) => {
    if (Object.hasOwn(lock.specifiers, specifier)) return lock.specifiers[specifier];
    const { name, range = "*" } = parsePackageSpecifier(specifier) ?? {};
    const candidates = Object.entries(lock.specifiers).flatMap(([written, id]) => {
      const locked = parsePackageSpecifier(written);
      const entry = locked?.scheme === "npm" && locked.name === name && lock.entries.find((entry) => entry.id === id);
      if (!entry || entry.kind !== "npm" || !satisfies(entry.version, range, { includePrerelease: true })) return [];
      return [{ id, version: entry.version, isSameRange: validRange(locked.range ?? "*") === validRange(range) }];
    });
    candidates.sort((a, b) => Number(b.isSameRange) - Number(a.isSameRange) || rcompare(a.version, b.version));
    return candidates[0]?.id;
  };
}

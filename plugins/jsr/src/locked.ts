import type { Lock } from "@denofetch/core";
import { parsePackageSpecifier } from "@denofetch/core/toolkit";
import satisfies from "semver/functions/satisfies.js";

/** The packages of the lock that satisfy a specifier. */
export function lockedFor(specifier: string, { entries }: Lock): string[] {
  const { scheme, name, range = "*" } = parsePackageSpecifier(specifier) ?? {};
  return entries
    .filter(
      (entry) =>
        entry.kind !== "remote" && entry.kind === scheme && entry.name === name && satisfies(entry.version, range),
    )
    .map(({ id }) => id);
}

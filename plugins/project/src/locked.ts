import type { Lock, PlanBuilder } from "@denofetch/core";
import { type PackageSpecifier, parsePackageSpecifier, withoutCredentials } from "@denofetch/core/toolkit";
import satisfies from "semver/functions/satisfies.js";
import maxSatisfying from "semver/ranges/max-satisfying.js";
import validRange from "semver/ranges/valid.js";

/** `npm:a@1` for `npm:/a@1/sub`, and a URL without its fragment. Gives nothing for what no host serves. */
export function downloadOf(url: string): string | undefined {
  const wanted = parsePackageSpecifier(url);
  if (wanted) return `${wanted.scheme}:${wanted.name}${wanted.range ? `@${wanted.range}` : ""}`;
  return /^https?:/.test(url) ? url.split("#")[0] : undefined;
}

/** A specifier, and what the lock calls it if it comes from JSR's npm registry, as a `jsr:` entry of package.json does. */
export function spellings(specifier: string): string[] {
  return [...new Set([specifier, specifier.replace(/^jsr:\/?@([^/]+)\//, "npm:@jsr/$1__")])];
}

/** The package that Deno's type checker turns to for an npm package that has no types. */
export function typesPackageOf(name: string): string {
  return `@types/${name.replace(/^@(.*)\//, "$1__")}`;
}

/** The same for each spelling of one requirement: Deno writes `^1.0.0` as `1`, and no range as `*`. */
export function requirementKey({ scheme, name, range = "*" }: PackageSpecifier): string {
  return `${scheme}:${name}@${validRange(range) ?? range}`;
}

/** Whether `--exclude` names a specifier, as it is written or by its package. */
export function isExcluded(plan: PlanBuilder, specifier: string): boolean {
  const wanted = parsePackageSpecifier(specifier);
  return plan.isExcluded(specifier) || (!!wanted && plan.isExcluded(`${wanted.scheme}:${wanted.name}`));
}

/** What a lock has for a specifier, however that is spelled. */
export class LockedSpecifiers {
  readonly #byName = new Map<string, { wanted: PackageSpecifier; id: string; version: string }[]>();
  readonly #ids: Set<string>;

  constructor(lock: Lock) {
    const entries = new Map(lock.entries.map((entry) => [entry.id, entry]));
    this.#ids = new Set([...entries.keys(), ...Object.keys(lock.redirects)].map((url) => url.split("#")[0]!));
    for (const [specifier, id] of Object.entries(lock.specifiers)) {
      const [wanted, entry] = [parsePackageSpecifier(specifier), entries.get(id)];
      if (!wanted || !entry || entry.kind === "remote") continue;
      const name = `${wanted.scheme}:${wanted.name}`;
      this.#byName.set(name, [...(this.#byName.get(name) ?? []), { wanted, id, version: entry.version }]);
    }
  }

  /** Whether the lock has this package or URL. */
  has(id: string): boolean {
    return this.#ids.has(id);
  }

  /** The id that the lock records for this very requirement or URL. */
  exact(specifier: string): string | undefined {
    const wanted = parsePackageSpecifier(specifier);
    if (!wanted) return this.has(withoutCredentials(specifier)) ? specifier : undefined;
    const key = requirementKey(wanted);
    return this.#named(wanted).find((locked) => requirementKey(locked.wanted) === key)?.id;
  }

  /** The ids, locked under any requirement, that would satisfy this one. */
  satisfying(specifier: string): string[] {
    const wanted = parsePackageSpecifier(specifier);
    const range = wanted?.range ?? "*";
    const candidates = wanted ? this.#named(wanted) : [];
    return candidates.filter(({ version }) => range === "*" || satisfies(version, range)).map(({ id }) => id);
  }

  /** The newest of those. */
  newest(specifier: string): string | undefined {
    const wanted = parsePackageSpecifier(specifier)!;
    const candidates = this.#named(wanted);
    const newest = maxSatisfying(
      candidates.map(({ version }) => version),
      wanted.range ?? "*",
    );
    return candidates.find(({ version }) => version === newest)?.id;
  }

  #named({ scheme, name }: PackageSpecifier) {
    return this.#byName.get(`${scheme}:${name}`) ?? [];
  }
}

import type { Platform } from "@denofetch/core";
import { PLATFORMS, reachable } from "@denofetch/core/toolkit";
import type { NpmPackage } from "./catalog.ts";

/** A package as far as it decides where others are needed. */
export type GraphPackage = Omit<NpmPackage, "downloadUrl">;

/** Whether an `os` or `cpu` list admits `value`. A leading `!` forbids. */
function admits(list: readonly string[] = [], value: string): boolean {
  if (list.includes(`!${value}`)) return false;
  return list.includes(value) || list.includes("any") || list.length === 0 || list.some((item) => item.startsWith("!"));
}

/**
 * The platforms of each package that is not needed on all. As in Deno, only an optional dependency is left out where it
 * does not fit, and with it whatever only it leads to. `roots` are the ids that the project itself asks for.
 */
export function restrictedPlatforms(
  packages: ReadonlyMap<string, GraphPackage>,
  roots: readonly string[],
): Map<string, Platform[]> {
  const all = [...packages.values()];
  if (!all.some(({ traits }) => traits.os || traits.cpu)) return new Map();
  // Whatever nothing depends on is a root too: a stale entry, or one that only a JSR package or a link imports.
  const dependedOn = new Set(all.flatMap((pkg) => pkg.dependencies));
  const known = reachable(
    [...roots, ...all.filter(({ id }) => !dependedOn.has(id)).map(({ id }) => id)],
    (id) => packages.get(id)?.dependencies ?? [],
  );
  const starts = [...roots, ...all.filter(({ id }) => !dependedOn.has(id) || !known.has(id)).map(({ id }) => id)];

  // Where Deno needs a version, it installs every peer copy of it, with all that those need.
  const copies = new Map<string, string[]>();
  for (const { id, name, version } of all) {
    copies.set(`${name}@${version}`, [...(copies.get(`${name}@${version}`) ?? []), id]);
  }
  const dependenciesOf = (id: string, fits: (optional: string) => boolean): string[] => {
    const pkg = packages.get(id);
    if (!pkg) return [];
    const needed = Object.entries(pkg.modules).flatMap(([alias, target]) =>
      !pkg.traits.optional?.includes(alias) || fits(target) ? target : [],
    );
    return [...needed, ...copies.get(`${pkg.name}@${pkg.version}`)!];
  };
  // Most of the graph is needed on every platform, and is walked only once.
  const everywhere = reachable(starts, (id) => dependenciesOf(id, () => false));
  const forks = [...everywhere].filter((id) => packages.get(id)?.traits.optional);
  const needed = PLATFORMS.map((platform) => {
    const [os = "", cpu = ""] = platform.split("-");
    const fits = (id: string): boolean =>
      admits(packages.get(id)?.traits.os, os) && admits(packages.get(id)?.traits.cpu, cpu);
    return reachable(forks, (id) => dependenciesOf(id, fits).filter((target) => !everywhere.has(target)));
  });
  const lists = all
    .filter(({ id }) => !everywhere.has(id))
    .map(({ id }) => [id, PLATFORMS.filter((_, index) => needed[index]!.has(id))] as const);
  return new Map(lists.filter(([, platforms]) => platforms.length < PLATFORMS.length));
}

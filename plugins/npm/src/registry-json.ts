import type { NodePackage, NpmEntry } from "@denofetch/core";
import { sortedRecord, sortedUnique } from "@denofetch/core/toolkit";

export interface ListedVersion {
  /** The ids that share this name and version, and differ in their peers. */
  copies: NpmEntry[];
  tarball: string;
  integrity: string | undefined;
  node: NodePackage | undefined;
}

/** Whether an id's suffix has `name` as a peer of its own. A peer's peer follows two or more underscores. */
function namesPeer(id: string, name: string): boolean {
  const beforeEach = id.split(`_${name.replace("/", "+")}@`).slice(0, -1);
  return beforeEach.some((text) => !text.endsWith("_"));
}

/** Exact versions, so that a Deno that resolves again arrives at the lock's graph and asks for nothing else. */
function dependencyFields(copies: readonly NpmEntry[], entryOf: (id: string) => NpmEntry | undefined): object {
  const fields = {
    dependencies: [],
    optionalDependencies: [],
    peerDependencies: [],
    peerDependenciesMeta: [],
  } as Record<string, [string, unknown][]>;
  for (const alias of sortedUnique(copies.flatMap((copy) => Object.keys(copy.modules)))) {
    const targets = copies.flatMap(
      (copy) => (Object.hasOwn(copy.modules, alias) && entryOf(copy.modules[alias]!)) || [],
    );
    const [first] = targets;
    if (!first) continue;
    const versions = sortedUnique(targets.map(({ version }) => version));
    const range = `${first.name === alias ? "" : `npm:${first.name}@`}${versions.join(" || ")}`;
    const inSuffix = copies.some(({ id }) => namesPeer(id, alias));
    const isOptional = copies.some(({ traits }) => traits?.optional?.includes(alias));
    const isPeer = versions.length > 1 || targets.length < copies.length || (inSuffix && !isOptional);
    fields[isPeer ? "peerDependencies" : "dependencies"]!.push([alias, range]);
    if (!isPeer && isOptional) fields.optionalDependencies!.push([alias, range]);
    if (targets.length < copies.length) fields.peerDependenciesMeta!.push([alias, { optional: true }]);
  }
  return Object.fromEntries(
    Object.entries(fields).flatMap(([name, pairs]) => (pairs.length > 0 ? [[name, Object.fromEntries(pairs)]] : [])),
  );
}

function describeVersion(
  { copies, tarball, integrity, node }: ListedVersion,
  entryOf: (id: string) => NpmEntry | undefined,
): object {
  const { version, shasum, traits } = copies[0]!;
  return {
    version,
    // Deno 2.0 compares the hash with the lock's as text.
    dist: shasum ? { tarball, shasum } : { tarball, shasum: "", integrity },
    ...dependencyFields(copies, entryOf),
    os: traits?.os,
    cpu: traits?.cpu,
    // Deno 2.3 to 2.5 panic over a package that the lock flags and that names no commands, as one left out would.
    bin: node?.bin ?? (traits?.bin ? {} : undefined),
    scripts: node?.scripts,
    hasInstallScript: node?.scripts && true,
    deprecated: traits?.deprecated ? "See the registry for the reason." : undefined,
  };
}

/** The registry's metadata for one name, as Deno caches it, made of nothing but what the lock and the pins say. */
export function registryJson(
  name: string,
  versions: ReadonlyMap<string, ListedVersion>,
  tags: Record<string, string>,
  entryOf: (id: string) => NpmEntry | undefined,
): string {
  return JSON.stringify({
    name,
    "dist-tags": tags,
    // Without it, Deno 2.9 takes the file for an abbreviated one and asks the registry again.
    "_deno.packumentFormat": "full",
    versions: sortedRecord([...versions].map(([version, listed]) => [version, describeVersion(listed, entryOf)])),
  });
}

import type { Layout, NpmEntry, Registries } from "@denofetch/core";
import { parsePackageSpecifier, sortedRecord, unitePlatforms } from "@denofetch/core/toolkit";
import { PLACEHOLDER_FILE, registryOf, tarballUrl } from "@denofetch/npm-package";
import { packageFolder } from "./folders.ts";
import { type ListedVersion, registryJson } from "./registry-json.ts";

export interface NpmLayoutInput {
  /** The lock's packages, left out or not, and those beyond it that are in the plan. */
  entries: ReadonlyMap<string, NpmEntry>;
  /** From each specifier, locked or pinned, to its id. */
  specifiers: readonly [string, string][];
  registries: Registries;
}

function tagsByName({ specifiers, entries }: NpmLayoutInput): Map<string, [string, string][]> {
  const tags = new Map<string, [string, string][]>();
  for (const [specifier, id] of specifiers) {
    const range = parsePackageSpecifier(specifier)?.range ?? "";
    const entry = entries.get(id);
    if (entry && /^(?!v\d|x(\.|$))[a-z][\w.-]*$/i.test(range))
      tags.set(entry.name, [...(tags.get(entry.name) ?? []), [range, entry.version]]);
  }
  return tags;
}

function versionsByName(
  layout: Layout,
  { entries, registries }: NpmLayoutInput,
): Map<string, Map<string, ListedVersion>> {
  const names = new Map<string, Map<string, ListedVersion>>();
  for (const id of [...entries.keys()].sort()) {
    const entry = entries.get(id)!;
    const versions = names.get(entry.name) ?? new Map<string, ListedVersion>();
    names.set(entry.name, versions);
    // Deno wants a linked package's registry.json too, though it takes no version from it.
    if (entry.linked) continue;
    const listed = versions.get(entry.version) ?? {
      copies: [],
      tarball: tarballUrl(entry, registries),
      integrity: entry.integrity,
      node: undefined,
    };
    const planned = layout.packages.get(id);
    listed.copies.push(entry);
    listed.node ??= planned?.node;
    listed.integrity ??= planned?.artifacts[0]?.integrity;
    versions.set(entry.version, listed);
  }
  return names;
}

export function layOutNpm(layout: Layout, input: NpmLayoutInput): void {
  const tags = tagsByName(input);
  const topLevel = new Set(input.specifiers.map(([, id]) => id));
  for (const [name, versions] of versionsByName(layout, input)) {
    const folder = packageFolder(name, registryOf(name, input.registries));
    const metadata = registryJson(name, versions, sortedRecord(tags.get(name) ?? []), (id) => input.entries.get(id));
    layout.write(metadata, `${folder}/registry.json`);
    for (const [version, { copies, node }] of versions) {
      const planned = copies.flatMap(({ id }) => layout.packages.get(id) ?? []);
      const [first] = planned;
      // Deno decides which copy gets which folder, so all of them are there wherever one is needed.
      const platforms = unitePlatforms(planned.map((pkg) => pkg.platforms));
      for (const [index, { id }] of copies.entries()) {
        const path = `${folder}/${version}${index > 0 ? `_${index}` : ""}`;
        if (first?.artifacts[0]) {
          const options = {
            package: layout.packages.has(id) ? id : first.id,
            platforms,
            executables: Object.values(node?.bin ?? {}),
          };
          layout.extract(first.artifacts[0].url, path, options);
        } else writePlaceholder(layout, path, { name, version, isTopLevel: copies.some(({ id }) => topLevel.has(id)) });
      }
    }
  }
}

/** Deno wants a folder for every package of the lock, used or not, and trusts any that exists. */
function writePlaceholder(
  layout: Layout,
  folder: string,
  { name, version, isTopLevel }: { name: string; version: string; isTopLevel: boolean },
): void {
  layout.write("This package was left out by --entry or --exclude.\n", `${folder}/${PLACEHOLDER_FILE}`);
  // From 2.5 on, `deno task` looks for the bins of every top-level package, and fails at one with no package.json.
  if (isTopLevel)
    layout.write(`${JSON.stringify({ name, version, [PLACEHOLDER_FILE]: true })}\n`, `${folder}/package.json`);
}

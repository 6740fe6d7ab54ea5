import type { Lock, Plan } from "@denofetch/core";
import { parsePackageSpecifier } from "@denofetch/core/toolkit";
import { installFields } from "../metadata/install-fields.ts";
import { isNewer, isStable, isTag, readNpmVersion, sortVersions } from "../store/packages.ts";
import type { Store } from "../store/store.ts";
import type { NpmListing } from "./origins.ts";
import type { Release } from "./releases.ts";

export type Tag = [name: string, tag: string, version: string];

/** The tags that the lock and its packages depend on, at the versions that they were resolved to. */
export async function tagsInUse(
  store: Store,
  { plan, lock }: { plan: Plan; lock: Lock },
  releases: ReadonlyMap<string, Release>,
): Promise<Tag[]> {
  const requests: [specifier: string, id: string | undefined][] = Object.entries(lock.specifiers);
  for (const { id, node } of plan.packages) {
    const release = releases.get(id);
    if (!node || !release) continue;
    const stored = await readNpmVersion(store, release.name, release.version);
    const manifest = stored?.manifest ?? installFields(release.listed?.fields ?? {});
    const declared = { ...(manifest.dependencies as object), ...(manifest.optionalDependencies as object) };
    for (const [alias, range] of Object.entries<string>(declared)) {
      requests.push([range.startsWith("npm:") ? range : `npm:${alias}@${range}`, node.modules[alias]]);
    }
  }
  return requests.flatMap(([specifier, id]): Tag[] => {
    const tag = parsePackageSpecifier(specifier)?.range ?? "";
    const release = releases.get(id ?? "");
    // A lock's `latest` is as old as the lock.
    return release?.registry === "npm" && isTag(tag) && tag !== "latest" ? [[release.name, tag, release.version]] : [];
  });
}

/** The origin's tags, as far as the mirror has their versions. */
export function tagsAtOrigin({ name, tags }: NpmListing, held: readonly string[]): Tag[] {
  return [...tags].flatMap(([tag, version]): Tag[] => {
    if (held.includes(version)) return [[name, tag, version]];
    // A release above the origin's `latest` is not meant to be installed by a bare name.
    const older = tag === "latest" && sortVersions(held).findLast((each) => isStable(each) && isNewer(version, each));
    return older ? [[name, tag, older]] : [];
  });
}

import type { Lock, Plan, PluginContext } from "@denofetch/core";
import { parsePackageSpecifier, settleAll } from "@denofetch/core/toolkit";
import * as z from "zod";
import { isNewer, isStable, isTag, isVersion, readNpmVersion, versionsOf } from "../store/packages.ts";
import type { Store } from "../store/store.ts";
import { npmRegistryOf, type Release, releaseOf } from "./releases.ts";

const ABBREVIATED = "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*";
const tagsSchema = z.object({ "dist-tags": z.record(z.string(), z.string()).catch({}) });

export type Tag = [name: string, tag: string, version: string];

/** The tags that the lock and its packages depend on, at the versions that they were resolved to. */
export async function tagsInUse(store: Store, plan: Plan, lock: Lock): Promise<Tag[]> {
  const releases = new Map(plan.packages.map((pkg) => [pkg.id, releaseOf(pkg)]));
  const wishes = Object.entries(lock.specifiers).map(([specifier, id]) => ({
    specifier,
    id: id as string | undefined,
  }));
  for (const { id, node } of plan.packages) {
    const release = releases.get(id);
    const { manifest } = (node && release && (await readNpmVersion(store, release.name, release.version))) ?? {};
    const declared = { ...(manifest?.dependencies as object), ...(manifest?.optionalDependencies as object) };
    for (const [alias, range] of Object.entries<string>(declared)) {
      wishes.push({ specifier: range.startsWith("npm:") ? range : `npm:${alias}@${range}`, id: node?.modules[alias] });
    }
  }
  const tags = new Map<string, Tag>();
  for (const { specifier, id } of wishes) {
    const tag = parsePackageSpecifier(specifier)?.range ?? "";
    const release: Release | undefined = releases.get(id ?? "");
    // A lock's `latest` is as old as the lock.
    if (release?.registry !== "npm" || !isTag(tag) || tag === "latest") continue;
    tags.set(`${release.name}@${tag}`, [release.name, tag, release.version]);
  }
  return [...tags.values()];
}

function npmNames(specifiers: readonly string[]): Set<string> {
  const parsed = specifiers.map(parsePackageSpecifier);
  return new Set(parsed.flatMap((specifier) => (specifier?.scheme === "npm" ? specifier.name : [])));
}

/** The origin's tags, as far as the mirror has their versions. A lock is saved without asking for any. */
export async function tagsAtOrigin(store: Store, plan: Plan, context: PluginContext): Promise<Tag[]> {
  const { settings, registries, downloads } = context;
  if (settings.packages.length === 0) return [];
  const named = npmNames(settings.packages);
  async function tagsFor(name: string): Promise<Tag[]> {
    const held = await versionsOf(store, "npm", name);
    // A dependency's only version is its `latest` anyway, and its metadata may be large.
    if (held.length < (named.has(name) ? 1 : 2)) return [];
    const url = npmRegistryOf(registries, name) + name.replace("/", "%2f");
    const { "dist-tags": tags } = await downloads.json(url, tagsSchema, { headers: { accept: ABBREVIATED } });
    return Object.entries(tags).flatMap(([tag, version]): Tag[] => {
      if (!isTag(tag) || !isVersion(version)) return [];
      if (held.includes(version)) return [[name, tag, version]];
      // A release above the origin's `latest` is not meant to be installed by a bare name.
      const older = tag === "latest" && held.findLast((other) => isStable(other) && isNewer(version, other));
      return older ? [[name, tag, older]] : [];
    });
  }
  const names = npmNames(plan.packages.filter(releaseOf).map(({ id }) => id));
  return (await settleAll([...names].map(tagsFor))).flat();
}

// An npm package as a registry describes it. The server, `push` and `export` all start from this.
import { usualTarballPath } from "@denofetch/npm-package";
import * as z from "zod";
import { npmVersionSchema, type NpmVersion, type Status, statusSchema } from "../store/format.ts";
import {
  isNewer,
  isStable,
  isVersion,
  notedTags,
  readNpmVersion,
  sortVersions,
  versionsOf,
} from "../store/packages.ts";
import { statusesOf } from "../store/status.ts";
import type { Store } from "../store/store.ts";

/** All that a mirror knows of a package. Statuses and tags may name versions that a disk leaves out. */
export const npmPackageSchema = z.object({
  name: z.string(),
  versions: z.record(z.string().refine(isVersion), npmVersionSchema),
  statuses: z.record(z.string(), statusSchema),
  tags: z.record(z.string(), z.string()),
});

export type NpmPackage = z.infer<typeof npmPackageSchema>;

export interface Packument {
  name: string;
  "dist-tags": Record<string, string>;
  versions: Record<string, Record<string, unknown>>;
  time?: Record<string, string>;
  modified?: string;
}

export async function readNpmPackage(store: Store, name: string): Promise<NpmPackage> {
  const versions: NpmPackage["versions"] = {};
  for (const version of await versionsOf(store, "npm", name)) {
    const record = await readNpmVersion(store, name, version);
    if (record) versions[version] = record;
  }
  return { name, versions, statuses: await statusesOf(store, "npm", name), tags: await notedTags(store, name) };
}

/** The tags that name one of `versions`. Unless one was noted, `latest` is the highest release, else the highest prerelease. */
export function tagsAmong(versions: readonly string[], noted: NpmPackage["tags"]): Map<string, string> {
  const sorted = sortVersions(versions);
  const highest = sorted.findLast(isStable) ?? sorted.at(-1);
  const usable = Object.entries(noted).filter(([, version]) => versions.includes(version));
  return new Map([...(highest ? [["latest", highest] as const] : []), ...usable]);
}

/** The tags that a disk gives to a mirror which holds the versions `theirs`. */
export function tagsToCarry({ versions, tags }: NpmPackage, theirs: readonly string[]): Map<string, string> {
  return tagsAmong([...Object.keys(versions), ...Object.values(tags).filter((each) => theirs.includes(each))], tags);
}

/** An old disk must not take a tag back from a newer version that it has never seen. */
export function mayMoveTag(disk: NpmPackage, from: string | undefined, to: string): boolean {
  if (!from || !isVersion(from) || !isNewer(from, to)) return true;
  return Object.hasOwn(disk.versions, from) || Object.hasOwn(disk.statuses, from);
}

/** One version, as a registry lists it. */
export function versionDocument(
  name: string,
  version: string,
  record: NpmVersion,
  tarballUrl: string,
  status?: Status,
): Record<string, unknown> {
  // A registry gives SHA-1 as `shasum` alone, and Deno holds that spelling against its lock.
  const integrity = record.integrity.startsWith("sha1-") ? undefined : record.integrity;
  const dist = { ...(record.manifest.dist as object), tarball: tarballUrl, shasum: record.tarball.shasum, integrity };
  return { ...record.manifest, ...(status?.asOf && { deprecated: status.deprecated }), name, version, dist };
}

/** What the registry at the URL `registry` would list. Gives nothing if no version is held. */
export function packumentOf({ name, versions, statuses, tags }: NpmPackage, registry: string): Packument | undefined {
  const held = sortVersions(Object.keys(versions));
  if (held.length === 0) return undefined;
  const packument: Packument = { name, "dist-tags": Object.fromEntries(tagsAmong(held, tags)), versions: {} };
  const time: Record<string, string> = {};
  for (const version of held) {
    const [record, status] = [versions[version]!, statuses[version]];
    const url =
      record.origin?.registry === registry ? record.origin.tarball : registry + usualTarballPath(name, version);
    packument.versions[version] = versionDocument(name, version, record, url, status);
    if (status?.published) time[version] = status.published;
  }
  if (Object.keys(time).length === 0) return packument;
  const modified = [...Object.values(time), ...held.flatMap((version) => statuses[version]?.asOf ?? [])].sort().at(-1)!;
  return { ...packument, time: { modified, ...time }, modified };
}

import { DenofetchError } from "@denofetch/core";
import semver from "semver";
import { parseTarballUrl } from "../routes.ts";
import {
  jsrVersionSchema,
  type NpmVersion,
  npmVersionSchema,
  recordPath,
  type Registry,
  tagSchema,
  type Tarball,
  type UploadedTarball,
  uploadedTarballSchema,
} from "./format.ts";
import type { Store } from "./store.ts";

/** Old npm packages have versions such as `1.0.0beta`. */
const LOOSE = { loose: true };

export function isVersion(text: string): boolean {
  return /^\d[\w.+-]*$/.test(text) && semver.valid(text, LOOSE) !== null;
}

/** A tag is whatever cannot be read as a range. */
export function isTag(text: string): boolean {
  return /^[A-Za-z][\w.-]*$/.test(text) && semver.validRange(text, LOOSE) === null;
}

export function isNewer(version: string, than: string): boolean {
  return semver.gt(version, than, LOOSE);
}

export function isStable(version: string): boolean {
  return semver.prerelease(version, LOOSE) === null;
}

/** From the lowest to the highest. */
export function sortVersions(versions: readonly string[]): string[] {
  return semver.sort([...versions], LOOSE);
}

/** The versions that have a record, from the lowest to the highest. */
export async function versionsOf(store: Store, registry: Registry, name: string): Promise<string[]> {
  return sortVersions((await store.keys(registry, name, "version")).filter(isVersion));
}

/** Throws if a version is stored with other bytes. */
export function assertSameBytes(id: string, stored: { sha256: string } | undefined, sha256: string): void {
  if (!stored || stored.sha256 === sha256) return;
  const message = `The mirror already holds ${id} with other bytes: SHA-256 ${stored.sha256}, not ${sha256}.`;
  throw new DenofetchError("MIRROR_CONFLICT", message, {
    hint: "A stored version is never replaced. Find out why the two differ, and use a new mirror if both are right.",
  });
}

/** A listed version's tarball, or else the one that was uploaded for it. */
export async function readTarball(store: Store, name: string, version: string): Promise<UploadedTarball | undefined> {
  // In this order, since listing a version removes the upload's record.
  const uploaded = await store.record(recordPath("npm", name, "tarball", version), uploadedTarballSchema);
  return (await readNpmVersion(store, name, version))?.tarball ?? uploaded;
}

/** The tarball that is served, and that no other may replace. */
export async function settledTarball(store: Store, name: string, version: string): Promise<Tarball | undefined> {
  const tarball = await readTarball(store, name, version);
  return tarball?.disputed ? undefined : tarball;
}

/** Either the tarball or its version was wrong, so a second try may send either anew. */
export function disputeTarball(store: Store, name: string, version: string, tarball: Tarball): Promise<void> {
  return store.replaceRecord(recordPath("npm", name, "tarball", version), { ...tarball, disputed: true });
}

/** Earlier releases listed a fork under the name of the package that it stood in for. Such a record counts as absent. */
function isMisnamed(name: string, { origin }: NpmVersion): boolean {
  const named = origin && parseTarballUrl(origin.tarball, origin.registry);
  return !!named && named.name !== name;
}

export async function readNpmVersion(store: Store, name: string, version: string): Promise<NpmVersion | undefined> {
  const record = await store.record(recordPath("npm", name, "version", version), npmVersionSchema);
  return record && !isMisnamed(name, record) ? record : undefined;
}

export function readJsrVersion(store: Store, name: string, version: string): Promise<{ sha256: string } | undefined> {
  return store.record(recordPath("jsr", name, "version", version), jsrVersionSchema);
}

export async function addTarball(store: Store, name: string, version: string, tarball: Tarball): Promise<void> {
  const record = { sha256: tarball.sha256, shasum: tarball.shasum };
  const path = recordPath("npm", name, "tarball", version);
  const stored: UploadedTarball = await store.addRecord(path, uploadedTarballSchema, record);
  if (await readNpmVersion(store, name, version)) await store.folder.remove(path);
  else if (stored.disputed) await store.replaceRecord(path, record);
  assertSameBytes(`npm:${name}@${version}`, await readTarball(store, name, version), tarball.sha256);
}

/** Lists a version whose tarball is stored. */
export async function addNpmVersion(store: Store, name: string, version: string, record: NpmVersion): Promise<void> {
  let stored = await readNpmVersion(store, name, version);
  if (!stored) {
    // A `latest` that was noted before this release arrived may be out of date.
    const latestPath = recordPath("npm", name, "tag", "latest");
    const latest = await store.record(latestPath, tagSchema);
    if (latest && isStable(version) && isNewer(version, latest.version)) await store.folder.remove(latestPath);
    const path = recordPath("npm", name, "version", version);
    stored = await store.addRecord(path, npmVersionSchema, record);
    if (isMisnamed(name, stored)) await store.replaceRecord(path, (stored = record));
  }
  assertSameBytes(`npm:${name}@${version}`, stored.tarball, record.tarball.sha256);
  await store.folder.remove(recordPath("npm", name, "tarball", version));
}

export async function addJsrVersion(store: Store, name: string, version: string, sha256: string): Promise<void> {
  const stored = await store.addRecord(recordPath("jsr", name, "version", version), jsrVersionSchema, { sha256 });
  assertSameBytes(`jsr:${name}@${version}`, stored, sha256);
}

/** Unlike a version, a tag may change. */
export function setTag(store: Store, name: string, tag: string, version: string): Promise<void> {
  return store.replaceRecord(recordPath("npm", name, "tag", tag), { version });
}

/** From each tag that has a record to its version, which a disk may have left out. */
export async function notedTags(store: Store, name: string): Promise<Record<string, string>> {
  const tags = new Map<string, string>();
  for (const tag of await store.keys("npm", name, "tag")) {
    const record = await store.record(recordPath("npm", name, "tag", tag), tagSchema);
    if (record) tags.set(tag, record.version);
  }
  return Object.fromEntries(tags);
}

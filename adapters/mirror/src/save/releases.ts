import type { Artifact, Package, PluginContext, Registries } from "@denofetch/core";
import { parsePackageId, settleAll } from "@denofetch/core/toolkit";
import { registryOf } from "@denofetch/npm-package";
import { isPackageName, parseTarballUrl } from "../routes.ts";
import type { NpmVersion, Registry } from "../store/format.ts";
import { isVersion, readNpmVersion } from "../store/packages.ts";
import { readStatus } from "../store/status.ts";
import type { Store } from "../store/store.ts";
import { hashesOf, type ListedVersion, type Origins } from "./origins.ts";

/** A package that the mirror can offer through its registry's protocol. */
export interface Release {
  registry: Registry;
  name: string;
  version: string;
  /** npm's tarball, or JSR's manifest. */
  artifact: Artifact;
  /** What the npm registry says of these bytes, if it was asked. */
  listed?: ListedVersion;
}

export interface PlannedReleases {
  /** By package id. */
  releases: Map<string, Release>;
  /** Bytes that an earlier denofetch listed under this name and version, though the registry has others. */
  impostors: Release[];
}

/** Whether a registry's entry is for the tarball that a mirror holds. */
export function describes(listed: ListedVersion, { integrity, tarball }: NpmVersion): boolean {
  return listed.dist.shasum === tarball.shasum || hashesOf(listed).includes(integrity);
}

function isListedTarball(listed: ListedVersion, { url, integrity }: Artifact): boolean {
  const hashes = hashesOf(listed);
  const algorithm = integrity.slice(0, integrity.indexOf("-") + 1);
  return hashes.some((hash) => hash.startsWith(algorithm)) ? hashes.includes(integrity) : listed.dist.tarball === url;
}

/** The release that a package's id claims it to be. */
function claimOf({ id, artifacts }: Package): Release | undefined {
  const parsed = parsePackageId(id);
  if (!parsed || !isPackageName(parsed.name) || !isVersion(parsed.version)) return undefined;
  const { scheme: registry, name, version } = parsed;
  const isManifest = ({ url }: Artifact): boolean => url.endsWith(`/${name}/${version}_meta.json`);
  const artifact = registry === "npm" ? artifacts[0] : artifacts.find(isManifest);
  return artifact && { registry, name, version, artifact };
}

export interface ReleaseSources {
  store: Store;
  origins: Origins;
  context: PluginContext;
  /** Whether the registry is asked about a version. `isKnown` says that the mirror has it, and its status. */
  shouldAsk(isKnown: boolean): boolean;
}

/**
 * Finds which packages are a registry's releases. A lock can give a release's name and version to a fork or to a
 * branch's archive. The mirror carries those under their URL alone, so that no client gets them by that name.
 */
export async function findReleases(packages: readonly Package[], sources: ReleaseSources): Promise<PlannedReleases> {
  const { store, origins, context, shouldAsk } = sources;
  const impostors: Release[] = [];

  async function confirm(claim: Release): Promise<Release | undefined> {
    const { name, version, artifact } = claim;
    const configured = registryOf(name, context.registries);
    const named = parseTarballUrl(artifact.url, configured);
    if (named && named.name !== name) return undefined;
    const isAtUsualUrl = named?.version === version;
    const held = await readNpmVersion(store, name, version);
    const isKnown = !!held && !!(await readStatus(store, "npm", name, version));
    const listing = shouldAsk(isKnown) ? await origins.npm(name, named?.registry ?? configured) : undefined;
    const listed = listing?.versions.get(version);
    if (listed && isListedTarball(listed, artifact)) return { ...claim, listed };
    if (isAtUsualUrl) return claim;
    if (listed) {
      if (held?.origin?.tarball === artifact.url) impostors.push(claim);
      return undefined;
    }
    // Some registries keep tarballs at paths of their own.
    const isOnRegistryHost = new URL(artifact.url).origin === new URL(configured).origin;
    return (held ? held.integrity === artifact.integrity : isOnRegistryHost) ? claim : undefined;
  }

  const confirmed = await settleAll(
    packages.map(async (pkg): Promise<[string, Release][]> => {
      const claim = claimOf(pkg);
      const release = claim?.registry === "npm" ? await confirm(claim) : claim;
      return release ? [[pkg.id, release]] : [];
    }),
  );
  return { releases: withoutRivals(confirmed.flat(), context.registries), impostors };
}

/** Where one lock has a version from two registries, with other bytes, the configured registry's keeps the name. */
function withoutRivals(releases: [string, Release][], registries: Registries): Map<string, Release> {
  const keyOf = ({ registry, name, version }: Release): string => `${registry}:${name}@${version}`;
  const winners = new Map<string, Release>();
  for (const [, release] of releases) {
    const isConfigured = release.artifact.url.startsWith(registryOf(release.name, registries));
    if (isConfigured || !winners.has(keyOf(release))) winners.set(keyOf(release), release);
  }
  return new Map(
    releases.filter(([, each]) => each.artifact.integrity === winners.get(keyOf(each))!.artifact.integrity),
  );
}

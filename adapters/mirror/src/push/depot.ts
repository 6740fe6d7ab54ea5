// depot keeps only some fields of a version. These functions make up for that, as far as it can be done.
import type { Status } from "../store/format.ts";

type Document = Record<string, unknown>;

function optionalPeersOf({ peerDependenciesMeta = {} }: Document): string[] {
  const entries = Object.entries(peerDependenciesMeta as Record<string, { optional?: boolean }>);
  return entries.flatMap(([name, { optional }]) => (optional ? name : []));
}

function withoutPeers(document: Document, names: string[]): Document {
  const peers = Object.entries(document.peerDependencies ?? {}).filter(([name]) => !names.includes(name));
  return { ...document, peerDependencies: peers.length > 0 ? Object.fromEntries(peers) : undefined };
}

/** depot would turn an optional peer into a required one, so it is not told of it. And it reads one spelling of bundles. */
export function forDepot(document: Document): Document {
  return { ...withoutPeers(document, optionalPeersOf(document)), bundledDependencies: document.bundleDependencies };
}

/**
 * What to put in place of a version that depot lists, if it has been deprecated since or was pushed with its optional
 * peers. depot does not say how old its copy is, so a deprecation is never taken back.
 */
export function correctionFor(theirs: Document, manifest: Document = {}, status: Status = {}): Document | undefined {
  const wrongPeers = optionalPeersOf(manifest).filter((name) => Object.hasOwn(theirs.peerDependencies ?? {}, name));
  const deprecated = status.deprecated ?? theirs.deprecated;
  if (wrongPeers.length === 0 && deprecated === theirs.deprecated) return undefined;
  return { ...withoutPeers(theirs, wrongPeers), deprecated };
}

import type { FetchRequest, Registries } from "@denofetch/core";
import { INTEGRITY_HEADER, isPackageName, type MirrorAddress } from "../routes.ts";

export type MetadataRequest = { kind: "jsr"; path: string } | { kind: "npm"; name: string; registry: string };

/** Recognises a request for a package's list of versions. That lists what a mirror holds now, so it is not replayed. */
export function asMetadataRequest({ url, headers }: FetchRequest, registries: Registries): MetadataRequest | undefined {
  const below = (registry: string): string => (url.startsWith(registry) ? url.slice(registry.length) : "");
  if (/^@[^/]+\/[^/]+\/meta\.json$/.test(below(registries.jsr))) return { kind: "jsr", path: below(registries.jsr) };
  // A module may live on a registry's host, but is not asked for as JSON.
  if (!headers.accept?.includes("json")) return undefined;
  const nameAt = (registry: string): string => below(registry).replace(/%2f/i, "/");
  const longestFirst = [registries.npm, ...Object.values(registries.scopes)].sort((a, b) => b.length - a.length);
  const registry = longestFirst.find((candidate) => isPackageName(nameAt(candidate)));
  return registry === undefined ? undefined : { kind: "npm", name: nameAt(registry), registry };
}

/** Sends a request that was meant for an origin to `path` on the mirror. */
export function reroute(request: FetchRequest, mirror: MirrorAddress, path: string): void {
  request.url = mirror.base + path;
  for (const name of Object.keys(request.headers)) {
    // Any other header was meant for the origin, and may be its credential.
    if (!["accept", "accept-encoding", "user-agent"].includes(name)) delete request.headers[name];
  }
}

export function addMirrorHeaders({ headers }: FetchRequest, mirror: MirrorAddress, expected: string | undefined): void {
  if (expected) headers[INTEGRITY_HEADER] = expected;
  if (mirror.authorization) headers.authorization = mirror.authorization;
}

import type { FetchRequest, Registries } from "@denofetch/core";
import { filePath, INTEGRITY_HEADER, isPackageName, type MirrorAddress, replayPath } from "./routes.ts";

/** Metadata lists what a mirror holds now, so the mirror's own registries answer for it. */
function metadataPath({ url, headers }: FetchRequest, registries: Registries): string | undefined {
  const below = (registry: string): string => (url.startsWith(registry) ? url.slice(registry.length) : "");
  if (/^@[^/]+\/[^/]+\/meta\.json$/.test(below(registries.jsr))) return `jsr/${below(registries.jsr)}`;
  // A module may live on a registry's host, but is not asked for as JSON.
  if (!headers.accept?.includes("json")) return undefined;
  const longestFirst = [registries.npm, ...Object.values(registries.scopes)].sort((a, b) => b.length - a.length);
  const registry = longestFirst.find((candidate) => isPackageName(below(candidate).replace(/%2f/i, "/")));
  return registry && `npm/${below(registry)}?registry=${encodeURIComponent(registry)}`;
}

/** Turns a request to the mirror. `lockedIntegrity` is what the lock says of a module that is not pinned yet. */
export function sendToMirror(
  request: FetchRequest,
  mirror: MirrorAddress,
  registries: Registries,
  lockedIntegrity: string | undefined,
): void {
  const { url, headers, integrity } = request;
  if (!url.startsWith(mirror.base)) {
    const path = integrity ? filePath(url) : (metadataPath(request, registries) ?? replayPath(url));
    request.url = mirror.base + path;
    for (const name of Object.keys(headers)) {
      // Any other header was meant for the origin, and may be its credential.
      if (!["accept", "accept-encoding", "user-agent"].includes(name)) delete headers[name];
    }
  }
  const expected = integrity ?? lockedIntegrity;
  if (expected) headers[INTEGRITY_HEADER] = expected;
  if (mirror.authorization) headers.authorization = mirror.authorization;
}

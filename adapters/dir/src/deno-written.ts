import { splitCachedResponse } from "@denofetch/core/toolkit";
import { PLACEHOLDER_FILE } from "@denofetch/npm-package";

type Json = Record<string, unknown>;

/**
 * Whether a file that Deno wrote online gives it all that ours would, so that it can stay in place of ours.
 * `lockedRedirects` are those that Deno takes from the lock, and so does not write down.
 */
export function servesDenoAlike(ourFile: Buffer, theirFile: Buffer, lockedRedirects: Json): boolean {
  const [ours, theirs] = [splitTrailer(ourFile), splitTrailer(theirFile)];
  if ((ours.headers === undefined) !== (theirs.headers === undefined)) return false;
  for (const header of ["location", "x-typescript-types"]) {
    if (ours.headers && ours.headers[header] !== theirs.headers?.[header]) return false;
  }
  if (ours.body.equals(theirs.body)) return true;

  const [our, their] = [parseObject(ours.body), parseObject(theirs.body)];
  if (!our || !their) return false;
  // The package.json of a package that we left out, and that Deno has whole.
  if (our[PLACEHOLDER_FILE]) return true;
  // A list of versions, of which Deno keeps all and we only the locked ones.
  if (our.versions) return Object.keys(our.versions).every((version) => version in Object(their.versions));
  // A JSR manifest in vendor/, which each Deno trims in its own way.
  if (our.manifest) return contains(their.manifest, our.manifest) && contains(their.exports, our.exports);
  // The manifest of vendor/ itself.
  if (!isManifest(our) || !isManifest(their)) return false;
  const modules = Object.entries(our.modules ?? {}).filter(([url]) => !Object.hasOwn(lockedRedirects, url));
  return contains(their.folders ?? {}, our.folders ?? {}) && contains(their.modules ?? {}, Object.fromEntries(modules));
}

function isManifest(json: Json): boolean {
  const keys = Object.keys(json);
  return keys.length > 0 && keys.every((key) => key === "modules" || key === "folders");
}

function splitTrailer(file: Buffer): { body: Buffer; headers?: Json } {
  return splitCachedResponse(file) ?? { body: file };
}

function parseObject(bytes: Buffer): Json | undefined {
  try {
    const value: unknown = JSON.parse(bytes.toString());
    return typeof value === "object" && value !== null ? (value as Json) : undefined;
  } catch {
    return undefined;
  }
}

function contains(whole: unknown, part: unknown): boolean {
  if (typeof part !== "object" || part === null || typeof whole !== "object" || whole === null) return whole === part;
  return Object.entries(part).every(([key, value]) => contains((whole as Json)[key], value));
}

import type { Observation, WantedArtifact } from "../api/downloads.ts";
import { DenofetchError } from "../errors.ts";
import { parseIntegrity } from "../util/integrity.ts";

export const LOGIN_PAGE_HINT =
  "A proxy or a login page may stand in the way. Check HTTPS_PROXY and your credentials for that host.";

function isWebPage(headers: Record<string, string>): boolean {
  return /^text\/html\b/i.test(headers["content-type"] ?? "");
}

/** The error for bytes that do not have the hash that they should. */
export function integrityMismatch(
  expected: WantedArtifact,
  actual: string,
  headers: Record<string, string>,
): DenofetchError {
  // Locks and manifests write SHA-256 in hex, so that is what users will search for.
  const show = (integrity: string): string =>
    integrity.startsWith("sha512") ? integrity : `${integrity} (hex ${parseIntegrity(integrity).hex})`;
  const source = expected.vouchedBy ?? "the plan";
  const renew = /denofetch\.lock$/.test(source) ? "renew the pins with --reload" : "lock it again with Deno";
  const message =
    `${expected.url} fails its integrity check${isWebPage(headers) ? ": the host sent an HTML page" : ""}.\n` +
    `  expected ${show(expected.integrity)}, from ${source}\n  received ${show(actual)}`;
  const hint = `Nothing of it was kept. The host has changed the file, or is not to be trusted. If the change is right, ${renew}.`;
  return new DenofetchError("INTEGRITY_MISMATCH", message, { hint: isWebPage(headers) ? LOGIN_PAGE_HINT : hint });
}

/** The error for a chain of redirects that is longer than `limit`. */
export function tooManyRedirects(url: string, limit: number): DenofetchError {
  const message = `${url} has too many redirects: it loops, or passes the limit of ${limit}.`;
  const hint = "Tell the host's owner, or raise limits.redirects in the config.";
  return new DenofetchError("LIMIT_EXCEEDED", message, { hint });
}

/** A login page must not be pinned in place of the file that it hides. */
export function refuseWebPage(url: string, { headers }: Pick<Observation, "headers">): void {
  if (!isWebPage(headers) || /\.html?(\?|$)/.test(url)) return;
  throw new DenofetchError("RESPONSE_INVALID", `${url} answered with an HTML page, which will not be pinned.`, {
    hint: LOGIN_PAGE_HINT,
  });
}

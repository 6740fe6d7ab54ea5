import type { Credential } from "../auth/credentials.ts";
import { DenofetchError, errorCode, errorMessage } from "../errors.ts";
import { parseIntegrity } from "../util/integrity.ts";
import type { WantedArtifact } from "./api.ts";

const CERTIFICATE_FAULT = /CERT|SELF_SIGNED|UNABLE_TO_VERIFY|UNABLE_TO_GET_ISSUER/;
const PERMANENT_FAULT = /^(ENOTFOUND|UND_ERR_INVALID_ARG|ERR_SSL_WRONG_VERSION_NUMBER)$/;
const LONGEST_RETRY_AFTER_MS = 60_000;

export const LOGIN_PAGE_HINT =
  "A proxy or a login page may stand in the way. Check HTTPS_PROXY and your credentials for that host.";

/** A failure that another attempt may not meet. */
export class TransientError extends DenofetchError {
  /** How long the host asked us to wait. */
  retryAfterMs = 0;
}

/** How a message names a request. A redirect's query is left out, since it is often a signature. */
export function describeRequest(first: string, current: URL): string {
  const place = `${current.origin}${current.pathname}`;
  return first.startsWith(place) ? first : `${first} (by way of ${place})`;
}

function retryAfterMs(header = ""): number {
  return (/^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()) || 0;
}

export function statusFailure(request: string, status: number, headers: Record<string, string>): DenofetchError {
  const message = `${request} answered HTTP ${status}`;
  if (status === 404 || status === 410) {
    return new DenofetchError("NOT_FOUND", `${message} (not found).`, {
      hint: "Check the name. A private host may also answer so when it gets no credentials.",
    });
  }
  if (status === 407) {
    return new DenofetchError("PROXY_REFUSED", `${message}: the proxy wants credentials.`, {
      hint: "Put them into HTTPS_PROXY or HTTP_PROXY.",
    });
  }
  const hint = "The host has a problem. Try again later, or take the files from a mirror with --mirror.";
  const wait = retryAfterMs(headers["retry-after"]);
  if (status < 500 && status !== 408 && status !== 429)
    return new DenofetchError("HTTP_STATUS", `${message}.`, { hint });
  if (wait > LONGEST_RETRY_AFTER_MS) {
    return new DenofetchError(
      "HTTP_STATUS",
      `${message}, and asks for a pause of ${Math.round(wait / 1000)} s (Retry-After).`,
      { hint },
    );
  }
  return Object.assign(new TransientError("HTTP_STATUS", `${message}.`, { hint }), { retryAfterMs: wait });
}

export function authFailure(
  request: string,
  status: number,
  host: string,
  sent: Credential | undefined,
  cure: string,
): DenofetchError {
  const cause = sent ? `${host} refused the credentials from ${sent.source}` : `no credentials are set for ${host}`;
  return new DenofetchError("UNAUTHORIZED", `${request} answered HTTP ${status}: ${cause}.`, { hint: cure });
}

export function networkFailure(request: string, error: unknown): DenofetchError {
  if (error instanceof DenofetchError) return error;
  const causes = [error, (error as Error | undefined)?.cause].filter(Boolean);
  const code =
    causes.map((cause) => errorCode(cause) ?? "").find((each) => CERTIFICATE_FAULT.test(each)) ??
    errorCode(error) ??
    "";
  const reason = errorMessage(error);
  if (CERTIFICATE_FAULT.test(code)) {
    return new DenofetchError("CERTIFICATE_UNTRUSTED", `${request} has a certificate that is not trusted: ${reason}.`, {
      hint: "If your network has its own certificate authority, set DENO_CERT to its PEM file.",
      cause: error,
    });
  }
  const hint = /TIMEOUT/.test(code)
    ? "The host is silent. Try again later, or raise network.timeoutMs in the config."
    : "Check the network and HTTPS_PROXY, then try again. What was fetched so far is cached.";
  const Failure = PERMANENT_FAULT.test(code) ? DenofetchError : TransientError;
  return new Failure("NETWORK", `${request} could not be fetched: ${reason}.`, { hint, cause: error });
}

export function isWebPage(headers: Record<string, string>): boolean {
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

export function tooManyRedirects(url: string, limit: number): DenofetchError {
  return new DenofetchError(
    "LIMIT_EXCEEDED",
    `${url} has too many redirects: it loops, or passes the limit of ${limit}.`,
    {
      hint: "Tell the host's owner, or raise limits.redirects in the config.",
    },
  );
}

export function notInMirror({ message }: DenofetchError): DenofetchError {
  return new DenofetchError("NOT_IN_MIRROR", message, {
    hint: "The mirror lacks it. Where there is a network, add it with `denofetch --adapter mirror`.",
  });
}

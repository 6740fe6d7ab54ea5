import { DenofetchError } from "@denofetch/core";
import type { ErrorDetails } from "@denofetch/core/internal";
import { errorCode, errorMessage } from "@denofetch/core/toolkit";
import type { Credential } from "../auth/credentials.ts";
import { TunnelError } from "../transport/transport.ts";

const CERTIFICATE_FAULT = /CERT|SELF_SIGNED|UNABLE_TO_VERIFY|UNABLE_TO_GET_ISSUER/;
const CLIENT_CERTIFICATE_FAULT = /ALERT_(CERTIFICATE_REQUIRED|BAD_CERTIFICATE|UNKNOWN_CA)/;
const PERMANENT_FAULT = /^(ENOTFOUND|ERR_SSL_WRONG_VERSION_NUMBER|ERR_ACCESS_DENIED)$/;
const LONGEST_RETRY_AFTER_MS = 60_000;

const RETRY_HINT = "The host has a problem. Try again later, or take the files from a mirror with --mirror.";

/** A failure that another attempt may not meet. */
export class TransientError extends DenofetchError {
  /** How long the host asked us to wait. */
  readonly retryAfterMs: number;

  constructor(code: string, message: string, details: ErrorDetails & { retryAfterMs?: number }) {
    super(code, message, details);
    this.retryAfterMs = details.retryAfterMs ?? 0;
  }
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
  if (status === 407) return proxyRefusal(request, status);
  if (status < 500 && status !== 408 && status !== 429) {
    const hint = "Check the URL and the registry's settings, or leave the package out with --exclude.";
    return new DenofetchError("HTTP_STATUS", `${message}.`, { hint });
  }
  const wait = retryAfterMs(headers["retry-after"]);
  if (wait <= LONGEST_RETRY_AFTER_MS)
    return new TransientError("HTTP_STATUS", `${message}.`, { hint: RETRY_HINT, retryAfterMs: wait });
  const pause = `asks for a pause of ${Math.round(wait / 1000)} s (Retry-After)`;
  return new DenofetchError("HTTP_STATUS", `${message}, and ${pause}.`, { hint: RETRY_HINT });
}

/** With no status, it may be a passing fault of the proxy as well as a ban, so it is tried again. */
function proxyRefusal(request: string, status: number | undefined): DenofetchError {
  const hint =
    status === 407
      ? "Put <user>:<password>@ before the proxy's host, in HTTPS_PROXY, HTTP_PROXY or ALL_PROXY."
      : "Have the proxy allow that host, or check HTTPS_PROXY and NO_PROXY.";
  if (!status) return new TransientError("PROXY_REFUSED", `${request} was refused by the proxy.`, { hint });
  return new DenofetchError("PROXY_REFUSED", `${request} was refused by the proxy, with HTTP ${status}.`, { hint });
}

export function invalidRequest(request: string, reason: string): DenofetchError {
  return new DenofetchError("REQUEST_INVALID", `${request} could not be asked for: ${reason}.`, {
    hint: "Look for a line break or another odd character in that host's token, or in a plugin's headers.",
  });
}

export function authFailure(
  request: string,
  status: number,
  host: string,
  sent: Credential | undefined,
  hint: string,
): DenofetchError {
  const cause = sent ? `${host} refused the credentials from ${sent.source}` : `no credentials were sent to ${host}`;
  return new DenofetchError("UNAUTHORIZED", `${request} answered HTTP ${status}: ${cause}.`, { hint });
}

function certificateFailure(request: string, error: unknown): DenofetchError {
  const isAboutAuthority = !/ALTNAME|EXPIRED|NOT_YET_VALID/.test(errorCode(error) ?? "");
  const message = `${request} has a certificate that is not trusted: ${errorMessage(error).trim()}.`;
  const hint = isAboutAuthority
    ? "If your network has its own certificate authority, set DENO_CERT to its PEM file."
    : "Check the host's name and this machine's clock. DENO_CERT cannot make up for either.";
  return new DenofetchError("CERTIFICATE_UNTRUSTED", message, { hint, cause: error });
}

/** The error for a request that got no answer, or only part of one. */
export function networkFailure(request: string, error: unknown): DenofetchError {
  if (error instanceof DenofetchError) return error;
  if (error instanceof TunnelError && [undefined, 401, 403, 405, 407].includes(error.status))
    return proxyRefusal(request, error.status);
  const code = errorCode(error) ?? "";
  const reason = errorMessage(error).trim();
  if (CLIENT_CERTIFICATE_FAULT.test(code)) {
    return new DenofetchError("UNAUTHORIZED", `${request} wants a client certificate, and got none that it accepts.`, {
      hint: "Put //<host>/:certfile=<PEM file> and //<host>/:keyfile=<PEM file> in .npmrc.",
      cause: error,
    });
  }
  const causes = [error, (error as Error | undefined)?.cause];
  const certificateFault = causes.find((cause) => CERTIFICATE_FAULT.test(errorCode(cause) ?? ""));
  if (certificateFault) return certificateFailure(request, certificateFault);
  if (code === "UND_ERR_INVALID_ARG") return invalidRequest(request, reason);
  const hint = /TIMEOUT/.test(code)
    ? "The host is silent. Try again later, or raise network.timeoutMs in the config."
    : "Check the network and HTTPS_PROXY, then try again. What was fetched so far is cached.";
  const Failure = PERMANENT_FAULT.test(code) ? DenofetchError : TransientError;
  return new Failure("NETWORK", `${request} could not be fetched: ${reason}.`, { hint, cause: error });
}

export function notInMirror({ message }: DenofetchError): DenofetchError {
  return new DenofetchError("NOT_IN_MIRROR", message, {
    hint: "The mirror lacks it. Where there is a network, add it with `denofetch --adapter mirror`.",
  });
}

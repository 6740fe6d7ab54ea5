import { TunnelError } from "./transport.ts";

/** Deno's `fetch` tells its faults apart by their text alone. These are Node's codes for them. The first match wins. */
const CODES: [RegExp, string][] = [
  [/invalid peer certificate.*(not valid for name|NotValidForName)/, "ERR_TLS_CERT_ALTNAME_INVALID"],
  [/invalid peer certificate.*expired/i, "CERT_HAS_EXPIRED"],
  [/invalid peer certificate.*(not valid yet|NotValidYet)/, "CERT_NOT_YET_VALID"],
  [/invalid peer certificate/, "UNABLE_TO_VERIFY_LEAF_SIGNATURE"],
  [/received fatal alert: (CertificateRequired|BadCertificate|UnknownCA)/, "ERR_SSL_TLSV13_ALERT_CERTIFICATE_REQUIRED"],
  [/corrupt message of type InvalidContentType/, "ERR_SSL_WRONG_VERSION_NUMBER"],
  [/dns error.*(not known|No such host|No address)/, "ENOTFOUND"],
  [/Requests to port \d+ are blocked|Requires net access/, "ERR_ACCESS_DENIED"],
];

/** An error of Deno's `fetch` as Node's transport would give it, so that both are explained alike. */
export function toNodeError(error: unknown): unknown {
  if (!(error instanceof Error) || error.name === "AbortError") return error;
  const { message } = error.cause instanceof Error ? error.cause : error;
  // The start repeats the URL, whose query may be a signature.
  const reason = message.replace(/^error sending request .*?\): (client error \(\w+\): )?/, "");
  if (reason === "proxy authentication required") return new TunnelError(407);
  if (reason === "unsuccessful tunnel") return new TunnelError();
  return Object.assign(new Error(reason), { code: CODES.find(([pattern]) => pattern.test(reason))?.[1] });
}

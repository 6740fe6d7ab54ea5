import { toNodeError } from "../transport/deno-errors.ts";
import { TunnelError } from "../transport/transport.ts";
import { describeRequest, networkFailure, statusFailure, TransientError } from "./failures.ts";

const URL_TEXT = "https://a.test/x";
const thrown = (code, message = "it failed") => Object.assign(new Error(message), { code });
const fromDeno = (reason) =>
  toNodeError(new TypeError(`error sending request for url (${URL_TEXT}): client error (Connect): ${reason}`));

test.each([
  [400, "HTTP_STATUS", false],
  [404, "NOT_FOUND", false],
  [407, "PROXY_REFUSED", false],
  [408, "HTTP_STATUS", true],
  [410, "NOT_FOUND", false],
  [429, "HTTP_STATUS", true],
  [500, "HTTP_STATUS", true],
])("HTTP %i is %s, and tried again: %s", (status, code, isTransient) => {
  const error = statusFailure(URL_TEXT, status, {});
  expect([error.code, error instanceof TransientError]).toEqual([code, isTransient]);
});

test.each([
  ["60", 60_000],
  ["soon", 0],
])("Retry-After: %s is a pause of %i ms", (header, pause) => {
  expect(statusFailure(URL_TEXT, 429, { "retry-after": header }).retryAfterMs).toBe(pause);
});

test.each([
  [thrown("ECONNRESET"), "NETWORK", true, "Check the network"],
  [thrown("ENOTFOUND"), "NETWORK", false, "Check the network"],
  [thrown("UND_ERR_BODY_TIMEOUT"), "NETWORK", true, "network.timeoutMs"],
  [new Error("TLS", { cause: thrown("SELF_SIGNED_CERT_IN_CHAIN") }), "CERTIFICATE_UNTRUSTED", false, "set DENO_CERT"],
  [thrown("CERT_HAS_EXPIRED"), "CERTIFICATE_UNTRUSTED", false, "clock"],
  [new TunnelError(403), "PROXY_REFUSED", false, "NO_PROXY"],
  [new TunnelError(502), "NETWORK", true, "HTTPS_PROXY"],
  [fromDeno("unsuccessful tunnel"), "PROXY_REFUSED", true, "NO_PROXY"],
  [fromDeno("dns error: failed to lookup address information: Name or service not known"), "NETWORK", false, "Check"],
  [
    fromDeno("invalid peer certificate: certificate expired: verification time 2"),
    "CERTIFICATE_UNTRUSTED",
    false,
    "clock",
  ],
])("network fault %# has its code and its cure", (cause, code, isTransient, hint) => {
  const error = networkFailure(URL_TEXT, cause);
  expect([error.code, error instanceof TransientError, error.hint]).toEqual([
    code,
    isTransient,
    expect.stringContaining(hint),
  ]);
});

test("a redirect is named without its query", () => {
  expect(describeRequest(URL_TEXT, new URL("https://b.test/y?signature=1"))).toBe(
    `${URL_TEXT} (by way of https://b.test/y)`,
  );
});

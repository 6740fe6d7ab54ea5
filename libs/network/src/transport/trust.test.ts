import tls from "node:tls";
import { caFile } from "../../../../tests/support/certificates.mjs";
import { readTrust, systemAuthorities } from "./trust.ts";

const cwd = "/";

test.each([
  [undefined, ["mozilla"]],
  [" system ", ["system"]],
  ["system,,mozilla", ["system", "mozilla"]],
])("DENO_TLS_CA_STORE=%s names %j", (DENO_TLS_CA_STORE, stores) => {
  expect(readTrust({ env: { DENO_TLS_CA_STORE }, cwd }).stores).toEqual(stores);
});

test.each(["darwin", "win32"])("on %s the runtime is asked for the system's authorities, not a file", (platform) => {
  expect(systemAuthorities({ env: {}, cwd }, platform)).toEqual(tls.getCACertificates?.("system"));
});

test("SSL_CERT_FILE stands for the system's authorities", async () => {
  expect(systemAuthorities({ env: { SSL_CERT_FILE: await caFile() }, cwd }, "darwin")).toHaveLength(1);
});

test.each([
  ["base64:bm90aGluZw==", 'DENO_CERT holds, after "base64:", no certificate.'],
  ["absent.pem", "DENO_CERT names absent.pem, which holds no certificate."],
])("DENO_CERT=%s is refused", (DENO_CERT, message) => {
  expect(() => readTrust({ env: { DENO_CERT }, cwd })).toThrow(message);
});

import tls, { type SecureContext } from "node:tls";
import { unusableCertificate } from "./client-certificate.ts";
import { extraAuthorities, readTrust, systemAuthorities } from "./trust.ts";
import type { TransportOptions } from "./transport.ts";

/** Node's TLS settings for the authorities that Deno would trust. Gives nothing where Node's default is the same. */
export function secureContextFor(options: TransportOptions): SecureContext | undefined {
  const { stores, added } = readTrust(options);
  const system = stores.includes("system") ? systemAuthorities(options) : [];
  if (!system) {
    options.warn?.(
      "DENO_TLS_CA_STORE=system cannot be honoured: Node reads this system's certificates only from 22.15 on, " +
        "so its built-in ones are used. Upgrade Node, run denofetch on Deno, or set DENO_CERT.",
    );
  }
  const usesBuiltIn = stores.includes("mozilla") || !system;
  const own = [...(system ?? []), ...added];
  // A list in `ca` replaces the built-in authorities, and parsing them again is slow, so avoid it where Node has ours.
  const known = extraAuthorities({ env: process.env, cwd: process.cwd() });
  if (usesBuiltIn && own.every((pem) => known.includes(pem)))
    return options.clientCertificate && createContext(options);
  return createContext(options, [...(usesBuiltIn ? tls.rootCertificates : []), ...own]);
}

function createContext({ clientCertificate }: TransportOptions, ca?: string[]): SecureContext {
  try {
    return tls.createSecureContext({ ...clientCertificate, ca });
  } catch (error) {
    throw clientCertificate ? unusableCertificate(error) : error;
  }
}

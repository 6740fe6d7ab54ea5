import { resolve } from "node:path";
import { createSecureContext, type SecureContext } from "node:tls";
import { DenofetchError, type Settings } from "@denofetch/core";
import { readTextFile } from "@denofetch/core/toolkit";

const SYSTEM_BUNDLES = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

/** The certificate authorities that Deno would trust. Gives nothing where Node's own are the same. */
export function trustedAuthorities({ env, cwd }: Pick<Settings, "env" | "cwd">): SecureContext | undefined {
  const read = (path: string | undefined): string[] => {
    const text = path && readTextFile(resolve(cwd, path));
    return text ? [text] : [];
  };
  const added = read(env.DENO_CERT);
  if (env.DENO_CERT && !added[0]?.includes("-----BEGIN CERTIFICATE-----")) {
    throw new DenofetchError(
      "CERTIFICATE_FILE_INVALID",
      `DENO_CERT names ${env.DENO_CERT}, which holds no certificate.`,
      {
        hint: "Point it to a PEM file with your certificate authority.",
      },
    );
  }
  if (env.DENO_TLS_CA_STORE?.includes("system"))
    added.push(...[env.SSL_CERT_FILE, ...SYSTEM_BUNDLES].flatMap(read).slice(0, 1));
  if (added.length === 0 && env.NODE_EXTRA_CA_CERTS === process.env.NODE_EXTRA_CA_CERTS) return undefined;
  // The `ca` option would replace the public authorities, and listing them again would parse them twice.
  const secureContext = createSecureContext();
  for (const pem of [...read(env.NODE_EXTRA_CA_CERTS), ...added]) secureContext.context.addCACert(pem);
  return secureContext;
}

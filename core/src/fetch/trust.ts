import { resolve } from "node:path";
import tls, { createSecureContext, type SecureContext } from "node:tls";
import type { Settings } from "../engine/settings.ts";
import { DenofetchError } from "../errors.ts";
import { readTextFile } from "../util/text-file.ts";

const SYSTEM_BUNDLES = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

export interface Authorities {
  /** Gives nothing where Node's own are the same. */
  all(): SecureContext | undefined;
  /** Those of DENO_CERT alone. Reading all the public ones takes longer than a handshake that fails without them. */
  own: SecureContext | undefined;
}

/** The certificate authorities that Deno would trust. */
export function trustedAuthorities({ env, cwd }: Pick<Settings, "env" | "cwd">): Authorities {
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
  const own = added.length > 0 ? createSecureContext({ ca: added[0] }) : undefined;
  if (env.DENO_TLS_CA_STORE?.includes("system"))
    added.push(...[env.SSL_CERT_FILE, ...SYSTEM_BUNDLES].flatMap(read).slice(0, 1));
  if (added.length === 0 && env.NODE_EXTRA_CA_CERTS === process.env.NODE_EXTRA_CA_CERTS)
    return { own, all: () => undefined };
  let all: SecureContext | undefined;
  const ca = (): string[] => [...tls.rootCertificates, ...read(env.NODE_EXTRA_CA_CERTS), ...added];
  return { own, all: () => (all ??= createSecureContext({ ca: ca() })) };
}

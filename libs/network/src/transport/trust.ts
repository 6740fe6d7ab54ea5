import { existsSync } from "node:fs";
import { resolve } from "node:path";
import tls from "node:tls";
import { DenofetchError, type Settings } from "@denofetch/core";
import { readTextFile } from "@denofetch/core/toolkit";

type Environment = Pick<Settings, "env" | "cwd">;

/** Where Debian, Red Hat, SUSE, and Alpine or BSD keep theirs. */
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

/** Which certificate authorities the environment tells Deno to trust. */
export interface Trust {
  /** `mozilla`, which is built in, and `system`. */
  stores: string[];
  /** More authorities, in PEM format. */
  added: string[];
}

export function readTrust(environment: Environment): Trust {
  return { stores: storesOf(environment), added: [...denoCert(environment), ...extraAuthorities(environment)] };
}

/** Those of NODE_EXTRA_CA_CERTS. As in Node and Deno, a missing file is no error. */
export function extraAuthorities({ env, cwd }: Environment): string[] {
  return readPem(env.NODE_EXTRA_CA_CERTS, cwd);
}

/** Those of the operating system. Gives nothing where they are in no file, and the runtime cannot ask for them. */
export function systemAuthorities({ env, cwd }: Environment, platform = process.platform): string[] | undefined {
  if (env.SSL_CERT_FILE) return readPem(env.SSL_CERT_FILE, cwd);
  if (platform === "darwin" || platform === "win32")
    return (tls as { getCACertificates?(type: "system"): string[] }).getCACertificates?.("system");
  return readPem(SYSTEM_BUNDLES.find(existsSync), cwd);
}

function storesOf({ env }: Environment): string[] {
  const stores = (env.DENO_TLS_CA_STORE ?? "").split(",").flatMap((store) => store.trim() || []);
  const unknown = stores.find((store) => store !== "mozilla" && store !== "system");
  if (unknown === undefined) return stores.length > 0 ? stores : ["mozilla"];
  throw new DenofetchError("CERTIFICATE_STORE_INVALID", `DENO_TLS_CA_STORE names the unknown store "${unknown}".`, {
    hint: "Set it to system, mozilla or system,mozilla.",
  });
}

function denoCert({ env: { DENO_CERT: value }, cwd }: Environment): string[] {
  if (!value) return [];
  const inline = /^base64:(.*)/s.exec(value)?.[1];
  const [pem] = inline === undefined ? readPem(value, cwd) : [Buffer.from(inline, "base64").toString()];
  if (pem?.includes("-----BEGIN CERTIFICATE-----")) return [pem];
  const fault = inline === undefined ? `names ${value}, which holds` : 'holds, after "base64:",';
  throw new DenofetchError("CERTIFICATE_FILE_INVALID", `DENO_CERT ${fault} no certificate.`, {
    hint: "Point it to a PEM file with your certificate authority, or give that file's base64 after base64:.",
  });
}

function readPem(path: string | undefined, cwd: string): string[] {
  const text = path && readTextFile(resolve(cwd, path));
  return text ? [text] : [];
}

import { resolve } from "node:path";
import { DenofetchError } from "@denofetch/core";
import { errorMessage, readTextFile } from "@denofetch/core/toolkit";
import type { CertificateFiles } from "../auth/npmrc-logins.ts";
import type { ClientCertificate } from "./transport.ts";

/** As in Deno, the paths are relative to the working directory, not to the .npmrc. */
export function readClientCertificate({ certfile, keyfile }: CertificateFiles, cwd: string): ClientCertificate {
  const read = (setting: string, path: string, content: string, start: RegExp): string => {
    const text = readTextFile(resolve(cwd, path));
    if (text && start.test(text)) return text;
    const fault = text === undefined ? "does not exist" : `holds no ${content}`;
    throw new DenofetchError("CERTIFICATE_FILE_INVALID", `${setting} in .npmrc names ${path}, which ${fault}.`, {
      hint: "Name a PEM file that has no passphrase, by its whole path.",
    });
  };
  return {
    cert: read("certfile", certfile, "certificate", /-----BEGIN CERTIFICATE-----/),
    key: read("keyfile", keyfile, "private key", /-----BEGIN (RSA |EC )?PRIVATE KEY-----/),
  };
}

/** For files that the TLS library refuses, such as a key that belongs to another certificate. */
export function unusableCertificate(cause: unknown): DenofetchError {
  const message = `certfile and keyfile in .npmrc cannot be used: ${errorMessage(cause).trim()}.`;
  return new DenofetchError("CERTIFICATE_FILE_INVALID", message, {
    hint: "Name a certificate and its own key.",
    cause,
  });
}

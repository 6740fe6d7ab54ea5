import { isIP } from "node:net";
import { basicHeader, bearerHeader } from "./headers.ts";
import { rememberSecret } from "./redact.ts";

/** The entries of DENO_AUTH_TOKENS. */
export class DenoTokens {
  private readonly entries: { host: string; header: string }[] = [];

  constructor(variable: string, warn: (message: string) => void) {
    for (const [index, entry] of variable.split(";").entries()) {
      if (entry.trim() === "") continue;
      const at = entry.lastIndexOf("@");
      const host = entry
        .slice(at + 1)
        .trim()
        .toLowerCase()
        .replace(/^\./, "");
      const secret = (at === -1 ? entry : entry.slice(0, at)).trim();
      if (at !== -1 && host !== "") {
        this.entries.push({ host, header: secret.includes(":") ? basicHeader(secret) : bearerHeader(secret) });
      } else {
        rememberSecret(secret);
        warn(`Entry ${index + 1} of DENO_AUTH_TOKENS names no host, and is ignored. Write it as <token>@<host>.`);
      }
    }
  }

  /** The first entry for the URL's host or a domain above it, with the same port. A default port counts as none. */
  headerFor(url: URL): string | undefined {
    const hasDomains = !isIP(url.hostname);
    return this.entries.find(({ host }) => url.host === host || (hasDomains && url.host.endsWith(`.${host}`)))?.header;
  }
}

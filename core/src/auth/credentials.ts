import { isIP } from "node:net";
import { unescape } from "node:querystring";
import { isHttpUrl } from "../util/url.ts";
import type { Npmrc } from "./npmrc.ts";
import { rememberSecret } from "./redact.ts";

export interface Credential {
  /** The value of the Authorization header. */
  header: string;
  /** The setting that it came from. */
  source: string;
}

/** What a request is, as far as credentials care. */
export interface RequestOrigin {
  /** The URL that was first asked for, before any redirect. */
  first: URL;
  /** The npm registries in force. */
  registries: readonly string[];
}

function bearer(token: string): string {
  rememberSecret(token);
  return `Bearer ${token}`;
}

function basic(pair: string): string {
  rememberSecret(pair);
  rememberSecret(pair.slice(pair.indexOf(":") + 1) || pair.slice(0, -1));
  return `Basic ${Buffer.from(pair).toString("base64")}`;
}

function npmrcHeader(npmrc: Npmrc, prefix: string): string | undefined {
  const get = (key: string): string | undefined => {
    const value = npmrc.get(`${prefix}:${key}`);
    return value?.unset ? undefined : value?.text;
  };
  const decode = (base64: string): string => Buffer.from(base64, "base64").toString();
  const [token, auth, user, password] = [
    get("_authToken"),
    get("_auth"),
    get("username") ?? get("email"),
    get("_password"),
  ];
  if (token) return bearer(token);
  if (auth) {
    rememberSecret(auth);
    basic(decode(auth));
    return `Basic ${auth}`;
  }
  return user && password ? basic(`${user}:${decode(password)}`) : undefined;
}

/** Every credential of a run. They stay in memory, and each request is matched afresh. */
export class Credentials {
  private readonly tokens: { host: string; header: string }[] = [];
  /** By `//host[:port]/path/`, the longest first. */
  private readonly npmrcHeaders: { prefix: string; header: string }[] = [];
  /** By origin, and then by the folder of the URL that held them. */
  private readonly inUrls = new Map<string, Map<string, string>>();

  constructor(
    denoAuthTokens: string | undefined,
    private readonly npmrc: Npmrc,
    warn: (message: string) => void,
  ) {
    for (const entry of denoAuthTokens?.trim().split(";").filter(Boolean) ?? []) {
      const at = entry.lastIndexOf("@");
      if (at === -1) {
        rememberSecret(entry);
        warn("An entry of DENO_AUTH_TOKENS has no @, and is ignored. Write each as <token>@<host>.");
        continue;
      }
      const secret = entry.slice(0, at);
      const host = entry
        .slice(at + 1)
        .toLowerCase()
        .replace(/^\./, "");
      this.tokens.push({ host, header: secret.includes(":") ? basic(secret) : bearer(secret) });
    }
    const prefixes = new Set(
      [...npmrc.keys()].filter((key) => key.startsWith("//")).map((key) => key.replace(/:[^:]*$/, "")),
    );
    for (const prefix of prefixes) {
      const header = npmrcHeader(npmrc, prefix);
      if (header) this.npmrcHeaders.push({ prefix: prefix.replace(/\/?$/, "/"), header });
    }
    this.npmrcHeaders.sort((a, b) => b.prefix.length - a.prefix.length);
  }

  /** Gives `text` with no user name or password, and keeps them for requests to its origin. */
  takeFrom(text: string): string {
    if (!/^[a-z]+:\/\/[^/?#]*@/i.test(text)) return text;
    if (!isHttpUrl(text)) return text.replace(/\/\/[^/?#]*@/, "//");
    const url = new URL(text);
    const folders = this.inUrls.get(url.origin) ?? new Map<string, string>();
    folders.set(url.pathname.replace(/[^/]*$/, ""), basic(`${unescape(url.username)}:${unescape(url.password)}`));
    this.inUrls.set(url.origin, folders);
    url.username = url.password = "";
    return url.href;
  }

  match(url: URL, origin: RequestOrigin): Credential | undefined {
    const inUrl = this.fromUrls(url);
    if (inUrl) return { header: inUrl, source: "the URL" };
    // Neither kind of entry names a scheme, so a redirect down to http would send the secret in the clear.
    if (origin.first.protocol === "https:" && url.protocol === "http:") return undefined;
    const registry = origin.registries.find(
      (base) => base.startsWith(`${url.origin}/`) && this.fromNpmrc(new URL(base)),
    );
    const inNpmrc = this.fromNpmrc(url);
    if (inNpmrc) return { header: inNpmrc, source: ".npmrc" };
    const token = this.tokens.find(
      ({ host }) => url.host === host || (!isIP(url.hostname) && url.host.endsWith(`.${host}`)),
    );
    if (token) return { header: token.header, source: "DENO_AUTH_TOKENS" };
    // Some registries keep their tarballs outside the path that the token is set for.
    return registry ? { header: this.fromNpmrc(new URL(registry))!, source: ".npmrc" } : undefined;
  }

  /** How to give `url` a credential. */
  cure(url: URL, registries: readonly string[]): string {
    const registry = registries.find((base) => url.href.startsWith(base));
    const viaEnv = `DENO_AUTH_TOKENS=<token>@${url.host} (or <user>:<password>@${url.host})`;
    const unset = [...this.npmrc].find(([key, value]) => value.unset && key.startsWith(`//${url.host}/`))?.[1].unset;
    if (unset) return `Set the variable ${unset}, which .npmrc names for ${url.host}.`;
    if (registry) return `Put ${registry.replace(/^https?:/, "")}:_authToken=<token> in .npmrc.`;
    return url.pathname.endsWith(".tgz") ? `Put //${url.host}/:_authToken=<token> in .npmrc.` : `Set ${viaEnv}.`;
  }

  private fromUrls(url: URL): string | undefined {
    const folders = this.inUrls.get(url.origin);
    if (!folders) return undefined;
    for (let end = url.pathname.length; end > 0; end--) {
      const header = url.pathname[end - 1] === "/" && folders.get(url.pathname.slice(0, end));
      if (header) return header;
    }
    return folders.values().next().value;
  }

  private fromNpmrc(url: URL): string | undefined {
    const location = `//${url.host}${url.pathname}`;
    return this.npmrcHeaders.find(({ prefix }) => location.startsWith(prefix))?.header;
  }
}

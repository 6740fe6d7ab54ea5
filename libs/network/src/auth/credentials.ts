import { unescape } from "node:querystring";
import { isHttpUrl, spellUrl, withoutCredentials } from "@denofetch/core/toolkit";
import { DenoTokens } from "./deno-tokens.ts";
import { basicHeader } from "./headers.ts";
import { type CertificateFiles, type Login, NpmrcLogins } from "./npmrc-logins.ts";
import type { Npmrc } from "./npmrc.ts";

export interface Credential {
  /** The value of the Authorization header. */
  header: string;
  /** The setting that it came from. */
  source: string;
}

/** One hop of a request, as far as credentials care. */
export interface Route {
  url: URL;
  /** The URLs that redirected to it, in order. */
  via: readonly URL[];
  /** The registry of the npm package that is asked for. Absent for any other request. */
  npmRegistry?: string;
}

/** Neither .npmrc nor DENO_AUTH_TOKENS names a scheme, so a redirect down to http would send a secret in the clear. */
function isDowngrade({ url, via }: Route): boolean {
  return url.protocol === "http:" && via.some(({ protocol }) => protocol === "https:");
}

/** Where .npmrc is looked up. Some registries keep their tarballs outside the path that the token is set for. */
function npmrcPlaces({ url, via, npmRegistry }: Route): URL[] {
  return npmRegistry ? [url, ...via, new URL(npmRegistry)].filter(({ origin }) => origin === url.origin) : [url];
}

/** Every credential of a run. They stay in memory, and each hop of a request is matched afresh. */
export class Credentials {
  private readonly tokens: DenoTokens;
  private readonly logins: NpmrcLogins;
  /** Credentials that were written in URLs, by the URL's folder. */
  private readonly byFolder = new Map<string, string>();
  /** By origin, the first credentials that one of its URLs held. */
  private readonly byOrigin = new Map<string, string>();

  constructor(denoAuthTokens: string | undefined, npmrc: Npmrc, warn: (message: string) => void) {
    this.tokens = new DenoTokens(denoAuthTokens ?? "", warn);
    this.logins = new NpmrcLogins(npmrc);
  }

  /** Gives `text` with no user name or password, and keeps them for requests to its origin. */
  takeFrom(text: string): string {
    if (!text.includes("@")) return text;
    if (!isHttpUrl(text)) return withoutCredentials(text);
    const url = new URL(text);
    if (!url.username && !url.password) return text;
    const header = basicHeader(`${unescape(url.username)}:${unescape(url.password)}`);
    url.username = url.password = "";
    this.byFolder.set(new URL(".", url).href, header);
    if (!this.byOrigin.has(url.origin)) this.byOrigin.set(url.origin, header);
    return withoutCredentials(spellUrl(text)!);
  }

  /** The most specific credential for a hop. Where both settings have one, the one that Deno would use wins. */
  match(route: Route): Credential | undefined {
    const { url, npmRegistry } = route;
    const settings = [
      { header: this.tokens.headerFor(url), source: "DENO_AUTH_TOKENS" },
      { header: this.loginFor(route)?.header, source: ".npmrc" },
    ];
    if (npmRegistry) settings.reverse();
    return [
      { header: this.fromFolders(url), source: "the URL" },
      ...(isDowngrade(route) ? [] : settings),
      { header: this.byOrigin.get(url.origin), source: "another URL of that host" },
    ].find((candidate): candidate is Credential => candidate.header !== undefined);
  }

  /** As in Deno, a request keeps its client certificate through redirects. Presenting it gives no secret away. */
  certificateFor(route: Route): CertificateFiles | undefined {
    const hops = [route, ...route.via.map((url) => ({ ...route, url, via: [] }))];
    return hops.map((hop) => this.loginFor(hop)?.certificate).find(Boolean);
  }

  /** What the user should do when a host answers 401 or 403. */
  refusalHint(route: Route): string {
    const { url, npmRegistry } = route;
    if (isDowngrade(route)) return "Credentials do not follow a redirect from https to http. Tell the host's owner.";
    if (this.fromFolders(url)) return `Correct the user name and password in the URL of ${url.host}.`;
    if (!npmRegistry) return `Set DENO_AUTH_TOKENS=<token>@${url.host} (or <user>:<password>@${url.host}).`;
    const unset = this.loginFor(route)?.unset;
    if (unset) return `Set the variable ${unset}, which .npmrc names for ${url.host}.`;
    const base = url.href.startsWith(npmRegistry) ? npmRegistry : `${url.origin}/`;
    return `Put ${base.slice(url.protocol.length)}:_authToken=<token> in .npmrc.`;
  }

  private loginFor(route: Route): Login | undefined {
    return npmrcPlaces(route)
      .map((place) => this.logins.loginFor(place))
      .find(Boolean);
  }

  private fromFolders({ origin, pathname }: URL): string | undefined {
    if (!this.byOrigin.has(origin)) return undefined;
    const folders = [...pathname.matchAll(/\//g)].map(({ index }) => origin + pathname.slice(0, index + 1));
    return folders.map((folder) => this.byFolder.get(folder)).findLast(Boolean);
  }
}

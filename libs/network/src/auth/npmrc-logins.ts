import { basicHeader, bearerHeader } from "./headers.ts";
import { type Npmrc, type NpmrcValue, prefixOf } from "./npmrc.ts";
import { rememberLogin, rememberSecret } from "./redact.ts";

/** The paths of a client certificate and its key, as .npmrc writes them. */
export interface CertificateFiles {
  certfile: string;
  keyfile: string;
}

/** What an .npmrc says about one `//host[:port]/path/`. */
export interface Login {
  /** The prefix as a URL, for each scheme: which port is the default depends on that. */
  bases: string[];
  header?: string;
  /** A variable that it names, but the environment lacks. */
  unset?: string;
  certificate?: CertificateFiles;
}

const CREDENTIAL_KEYS = ["_authToken", "_auth", "_password", "username", "certfile", "keyfile"];

function headerOf(get: (key: string) => string | undefined): string | undefined {
  const decode = (base64: string): string => {
    rememberSecret(base64);
    return Buffer.from(base64, "base64").toString();
  };
  const [token, pair, user, password] = [
    get("_authToken"),
    get("_auth"),
    get("username") ?? get("email"),
    get("_password"),
  ];
  if (token) return bearerHeader(token);
  if (pair) {
    // Sent as written, since decoding may lose bytes.
    rememberLogin(decode(pair));
    return `Basic ${pair}`;
  }
  return user && password ? basicHeader(`${user}:${decode(password)}`) : undefined;
}

function loginAt(prefix: string, npmrc: Npmrc): Login {
  const values = (key: string): NpmrcValue | undefined => npmrc.get(`${prefix}:${key}`);
  const get = (key: string): string | undefined => (values(key)?.unset ? undefined : values(key)?.text.trim());
  const [certfile, keyfile] = [get("certfile"), get("keyfile")];
  const urls = ["https:", "http:"].map((scheme) => scheme + prefix.replace(/\/?$/, "/"));
  return {
    bases: urls.filter((url) => URL.canParse(url)).map((url) => new URL(url).href),
    header: headerOf(get),
    unset: CREDENTIAL_KEYS.map((key) => values(key)?.unset).find(Boolean),
    certificate: certfile && keyfile ? { certfile, keyfile } : undefined,
  };
}

/** The credentials in an .npmrc. */
export class NpmrcLogins {
  private readonly logins: Login[];

  constructor(npmrc: Npmrc) {
    const prefixes = new Set([...npmrc.keys()].flatMap((key) => prefixOf(key) ?? []));
    // Of two that differ in their final slash, Deno takes the one that has it.
    this.logins = [...prefixes].sort((a, b) => b.length - a.length).map((prefix) => loginAt(prefix, npmrc));
  }

  /** The entry with the longest prefix. As in Deno, it hides the shorter ones even if it gives no credentials. */
  loginFor(url: URL): Login | undefined {
    const depth = ({ bases }: Login): number => bases.find((base) => url.href.startsWith(base))?.length ?? 0;
    return this.logins.filter(depth).sort((a, b) => depth(b) - depth(a))[0];
  }
}

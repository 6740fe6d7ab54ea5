import { basicHeader, bearerHeader } from "./headers.ts";
import type { Npmrc, NpmrcValue } from "./npmrc.ts";
import { rememberLogin, rememberSecret } from "./redact.ts";

/** What an .npmrc says about one `//host[:port]/path/`. */
interface Login {
  /** The prefix as a URL, for each scheme: which port is the default depends on that. */
  bases: string[];
  header?: string;
  /** A variable that it names, but the environment lacks. */
  unset?: string;
  hasCertificate: boolean;
}

const SECRET_KEYS = ["_authToken", "_auth", "_password", "username"];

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
  const urls = ["https:", "http:"].map((scheme) => scheme + prefix.replace(/\/?$/, "/"));
  return {
    bases: urls.filter((url) => URL.canParse(url)).map((url) => new URL(url).href),
    header: headerOf((key) => (values(key)?.unset ? undefined : values(key)?.text.trim())),
    unset: SECRET_KEYS.map((key) => values(key)?.unset).find(Boolean),
    hasCertificate: values("certfile") !== undefined,
  };
}

/** The credentials in an .npmrc. */
export class NpmrcLogins {
  private readonly logins: Login[];

  constructor(npmrc: Npmrc) {
    const prefixes = [...npmrc.keys()].flatMap((key) => /^(\/\/.+):\w+$/.exec(key)?.[1] ?? []);
    this.logins = [...new Set(prefixes)].map((prefix) => loginAt(prefix, npmrc));
  }

  /** From the longest prefix that has credentials. */
  headerFor(url: URL): string | undefined {
    return this.matching(url).find(({ header }) => header)?.header;
  }

  /** Why an entry for `url` gives no credentials, as a cure. */
  faultAt(url: URL): string | undefined {
    const [login] = this.matching(url);
    if (login?.unset) return `Set the variable ${login.unset}, which .npmrc names for ${url.host}.`;
    if (!login?.hasCertificate || login.header) return undefined;
    return `Client certificates (certfile in .npmrc) are not supported. Give ${url.host} an _authToken there.`;
  }

  private matching(url: URL): Login[] {
    const depth = ({ bases }: Login): number => bases.find((base) => url.href.startsWith(base))?.length ?? 0;
    return this.logins.filter(depth).sort((a, b) => depth(b) - depth(a));
  }
}

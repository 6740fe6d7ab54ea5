export function isHttpUrl(text: string): boolean {
  return /^https?:\/\//i.test(text) && URL.canParse(text);
}

/** `%5E`, and each text that escaping its `%` leads to: `%255E`, `%25255E` and so on. */
const ESCAPED_CARET = /%(?=(?:25)*5E)/g;

/**
 * Resolves a URL and spells it as Deno does, whose cache is keyed by that text. Gives nothing if it is no URL.
 *
 * Use it in place of `new URL(text).href`, which differs by runtime in two ways: Node 24 writes a path's `^` as `%5E`,
 * and Node 20 keeps `.` and `..` after a segment such as `.well-known`.
 */
export function spellUrl(text: string, base?: string): string | undefined {
  if (!text.includes("^") && !base?.includes("^")) return parseUrl(text, base);
  // A `%5E` that was written so must stay, so it is escaped while the parser's own are turned back.
  const href = parseUrl(text.replace(ESCAPED_CARET, "%25"), base?.replace(ESCAPED_CARET, "%25"));
  return href
    ?.replace(/(?<=^[^:]*:(?:\/\/[^/?#]*(?=\/)|(?!\/\/)))[^?#]*/, (path) => path.replaceAll("%5E", "^"))
    .replace(/%25(?=(?:25)*5E)/g, "%");
}

function parseUrl(text: string, base: string | undefined): string | undefined {
  const url = URL.parse(text, base);
  // Node 20 does resolve a path that starts with a dot segment.
  if (url && /\/\.\.?(\/|$)/.test(url.pathname)) url.pathname = `/.${url.pathname}`;
  return url?.href;
}

/** The path and query of an http or https URL, as Deno sends them. Unlike `URL.search`, it keeps a bare `?`. */
export function requestTarget(url: string): string {
  return withoutFragment(spellUrl(url) ?? url).replace(/^https?:\/\/[^/]*/, "");
}

export function withoutFragment(url: string): string {
  const hash = url.indexOf("#");
  return hash === -1 ? url : url.slice(0, hash);
}

/** A URL up to the end of its user name and password. In JSON, its slashes may be escaped. */
const USER_INFO = /(\b[a-z][a-z0-9]{1,9}:(?:\\?\/){2,})[^/?#\s"\\]*@/gi;

/** Takes the user name and password out of every URL in `text`. */
export function withoutCredentials(text: string): string {
  if (!text.includes("@")) return text;
  // A file URL has no host, so its "@" belongs to a folder.
  return text.replace(USER_INFO, (whole, start: string) => (/^file:/i.test(start) ? whole : start));
}

export function isHttpUrl(text: string): boolean {
  return /^https?:\/\//i.test(text) && URL.canParse(text);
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

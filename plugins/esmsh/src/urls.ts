/** A declaration, or a file whose path already names the build's target. */
const FINISHED_FILE = /\.d\.[cm]?ts$|\/(deno|denonext|node|esnext|es20\d\d)\/.*\.m?js$/;

/** `target` stands in for Deno's user agent. Deno before 1.33 was given `deno`, and later ones `denonext`. */
export function portableUrls(url: URL, href: string): string[] {
  if (/[?&]target=/.test(href)) return [href];
  // Added as text: URLSearchParams would spell the rest of the query anew.
  const separator = href.endsWith("?") ? "" : url.search ? "&" : "?";
  const withTarget = (target: string): string => `${href}${separator}target=${target}`;
  const likeliest = [withTarget("denonext"), href];
  return [...(FINISHED_FILE.test(url.pathname) ? likeliest.reverse() : likeliest), withTarget("deno")];
}

/** A module's host and package, whichever build of it the path names. */
export function groupOf({ host, pathname }: URL): string {
  const path = pathname.replace(/^\/((v\d+|stable)\/)?\*?/, "");
  return `${host}/${/^((gh|jsr|pr)\/[^/]+\/|@[^/]+\/)?[^/]*/.exec(path)![0]}`;
}

import { sha256Hex } from "../util/integrity.ts";
import { sortedRecord } from "../util/order.ts";
import { requestTarget } from "../util/url.ts";

/** Where Deno keeps a URL's response, below DENO_DIR. */
export function remoteCachePath(url: string): string {
  const { protocol, hostname, port } = new URL(url);
  return `remote/${protocol.slice(0, -1)}/${hostname}${port && `_PORT${port}`}/${sha256Hex(requestTarget(url))}`;
}

/** What Deno expects after a cached response's body. */
export function remoteCacheTrailer(url: string, headers: Record<string, string>): string {
  return `\n// denoCacheMetadata=${JSON.stringify({ headers: sortedRecord(Object.entries(headers)), url })}`;
}

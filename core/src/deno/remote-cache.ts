import * as z from "zod";
import { sha256Hex } from "../util/integrity.ts";
import { sortedRecord } from "../util/order.ts";
import { requestTarget } from "../util/url.ts";

const TRAILER_START = "\n// denoCacheMetadata=";

const trailerSchema = z.object({ url: z.string(), headers: z.record(z.string(), z.string()) });

/** A response as Deno keeps it below `remote/`. */
export interface CachedResponse extends z.infer<typeof trailerSchema> {
  body: Buffer;
}

/** Takes apart a file below `remote/`. Gives nothing if it is not in Deno's format. */
export function splitCachedResponse(file: Buffer): CachedResponse | undefined {
  const at = file.lastIndexOf(TRAILER_START);
  if (at === -1) return undefined;
  try {
    const trailer = trailerSchema.parse(JSON.parse(file.toString("utf8", at + TRAILER_START.length)));
    return { ...trailer, body: file.subarray(0, at) };
  } catch {
    return undefined;
  }
}

/** Where Deno keeps a URL's response, below DENO_DIR. */
export function remoteCachePath(url: string): string {
  const { protocol, hostname, port } = new URL(url);
  return `remote/${protocol.slice(0, -1)}/${hostname}${port && `_PORT${port}`}/${sha256Hex(requestTarget(url))}`;
}

/** What Deno expects after a cached response's body. */
export function remoteCacheTrailer(url: string, headers: Record<string, string>): string {
  return TRAILER_START + JSON.stringify({ headers: sortedRecord(Object.entries(headers)), url });
}

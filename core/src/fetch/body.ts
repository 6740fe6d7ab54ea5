import { pipeline, Readable, type Transform } from "node:stream";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { DenofetchError } from "../errors.ts";
import { parseIntegrity } from "../util/integrity.ts";
import type { Cache, Received } from "./cache.ts";
import { networkFailure } from "./failures.ts";
import type { RawResponse } from "./transport.ts";

const DECODERS = new Map<string, () => Transform>([
  ["gzip", createUnzip],
  ["x-gzip", createUnzip],
  ["deflate", createUnzip],
  ["br", createBrotliDecompress],
]);

export interface BodyOptions {
  url: string;
  /** The hash that it should have, if known. */
  integrity?: string;
  maxBytes: number;
  onBytes(count: number): void;
}

export function isArchiveUrl(url: string): boolean {
  return /\.(tgz|gz)(\?|$)/.test(url);
}

function tooLarge({ url, maxBytes }: BodyOptions): DenofetchError {
  return new DenofetchError("LIMIT_EXCEEDED", `${url} is larger than the limit of ${maxBytes} bytes for a download.`, {
    hint: "If you trust it, raise limits.downloadBytes in the config.",
  });
}

async function* limited(body: RawResponse["body"], options: BodyOptions): AsyncIterable<Uint8Array> {
  let size = 0;
  try {
    for await (const chunk of body) {
      size += chunk.length;
      if (size > options.maxBytes) throw tooLarge(options);
      options.onBytes(chunk.length);
      yield chunk;
    }
  } catch (error) {
    throw networkFailure(options.url, error);
  }
}

async function isGzip(received: Received): Promise<boolean> {
  for await (const chunk of received.chunks()) return chunk[0] === 0x1f && chunk[1] === 0x8b;
  return false;
}

/** Takes in a response's body, with its content encoding undone, and hashes it. */
export async function receiveBody(response: RawResponse, cache: Cache, options: BodyOptions): Promise<Received> {
  if (Number(response.headers["content-length"]) > options.maxBytes) {
    response.discard();
    throw tooLarge(options);
  }
  const algorithm = options.integrity ? parseIntegrity(options.integrity).algorithm : "sha256";
  const sent = await cache.receive(limited(response.body, options), algorithm);
  const decoder = DECODERS.get(response.headers["content-encoding"]?.trim().toLowerCase() ?? "");
  // Some hosts call an archive's own compression a content encoding. Then the bytes as sent are the file.
  if (!decoder || sent.integrity === options.integrity) return sent;
  let unused = sent;
  try {
    const stream = pipeline(Readable.from(sent.chunks()), decoder(), () => {});
    const decoded = await cache.receive(limited(stream, { ...options, onBytes: () => {} }), algorithm);
    if (!isArchiveUrl(options.url) || decoded.integrity === options.integrity || (await isGzip(decoded)))
      return decoded;
    unused = decoded;
    return sent;
  } finally {
    unused.discard();
  }
}

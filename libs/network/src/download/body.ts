import { pipeline, Readable, type Transform } from "node:stream";
import { brotliDecompressSync, createBrotliDecompress, createUnzip, unzipSync } from "node:zlib";
import { DenofetchError } from "@denofetch/core";
import { algorithmOf, type Cache, type Received } from "../cache/cache.ts";
import type { RawResponse } from "../transport/transport.ts";
import { networkFailure } from "./failures.ts";

interface Decoder {
  atOnce(bytes: Uint8Array, options: { maxOutputLength: number }): Buffer;
  stream(): Transform;
}

const ZLIB: Decoder = { atOnce: unzipSync, stream: createUnzip };
const DECODERS = new Map<string, Decoder>([
  ["gzip", ZLIB],
  ["x-gzip", ZLIB],
  ["deflate", ZLIB],
  ["br", { atOnce: brotliDecompressSync, stream: createBrotliDecompress }],
]);
const DECODED_AT_ONCE_BYTES = 8 * 2 ** 20;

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

async function receive(body: RawResponse["body"], cache: Cache, options: BodyOptions): Promise<Received> {
  const receiver = cache.receiver(options.integrity ? algorithmOf(options.integrity) : "sha256");
  let size = 0;
  let isWriting = false;
  try {
    for await (const chunk of body) {
      size += chunk.length;
      if (size > options.maxBytes) throw tooLarge(options);
      options.onBytes(chunk.length);
      isWriting = true;
      receiver.push(chunk);
      isWriting = false;
    }
    isWriting = true;
    return receiver.finish();
  } catch (error) {
    receiver.abandon();
    throw isWriting ? error : networkFailure(options.url, error);
  }
}

/** Most bodies are small, and for them a stream would cost more than the decoding. */
function decode(sent: Received, decoder: Decoder): RawResponse["body"] {
  const chunks = sent.chunks();
  try {
    if (Array.isArray(chunks)) return [decoder.atOnce(chunks[0], { maxOutputLength: DECODED_AT_ONCE_BYTES })];
  } catch {
    // The body is too large for this, or damaged. The stream below handles the first, and reports the second.
  }
  return pipeline(Readable.from(chunks), decoder.stream(), () => {});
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
  const sent = await receive(response.body, cache, options);
  const decoder = DECODERS.get(response.headers["content-encoding"]?.trim().toLowerCase() ?? "");
  // Some hosts call an archive's own compression a content encoding. Then the bytes as sent are the file.
  if (!decoder || sent.integrity === options.integrity) return sent;
  let unused = sent;
  try {
    const decoded = await receive(decode(sent, decoder), cache, { ...options, onBytes: () => {} });
    if (!isArchiveUrl(options.url) || decoded.integrity === options.integrity || (await isGzip(decoded)))
      return decoded;
    unused = decoded;
    return sent;
  } finally {
    unused.discard();
  }
}

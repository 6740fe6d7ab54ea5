import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { sha256Hex, toIntegrity } from "@denofetch/core/toolkit";
import type { ZodType } from "zod";
import { chunksOf } from "../store/hashes.ts";
import type { Store } from "../store/store.ts";
import { FORWARDING_HEADERS, publicBase } from "./public-url.ts";

const MAX_JSON_BYTES = 4 * 2 ** 20;

export class HttpError extends Error {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders;

  constructor(status: number, message: string, headers: OutgoingHttpHeaders = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

export function notFound(): HttpError {
  return new HttpError(404, "Not in this mirror.");
}

export function readOnlyRoute(): HttpError {
  return new HttpError(405, "This route takes no uploads.", { allow: "GET, HEAD" });
}

export interface Site {
  store: Store;
  maxUploadBytes: number;
  publicUrl?: string;
}

/** One request and its answer. */
export class Exchange {
  readonly request: IncomingMessage;
  readonly store: Store;
  readonly isUpload: boolean;
  readonly #response: ServerResponse;
  readonly #site: Site;

  constructor(request: IncomingMessage, response: ServerResponse, site: Site) {
    this.request = request;
    this.store = site.store;
    this.isUpload = request.method === "PUT";
    this.#response = response;
    this.#site = site;
  }

  header(name: string): string | undefined {
    return this.request.headers[name]?.toString();
  }

  /** The mirror's URL as this client knows it, ending in `/`. */
  baseUrl(): string {
    if (this.#site.publicUrl) return this.#site.publicUrl;
    this.#response.appendHeader("vary", FORWARDING_HEADERS);
    const base = publicBase((name) => this.header(name));
    if (!base) throw new HttpError(400, "The Host or forwarding headers do not make a URL.");
    return base;
  }

  varyBy(header: string): void {
    this.#response.appendHeader("vary", header);
  }

  sendEmpty(status: number, headers: OutgoingHttpHeaders = {}): void {
    this.#response.writeHead(status, { ...headers, "content-length": 0 }).end();
  }

  sendJson(value: unknown): void {
    this.sendDocument(Buffer.from(JSON.stringify(value)), "application/json");
  }

  /** For what changes as the mirror grows. */
  sendDocument(body: Buffer, type: string): void {
    const headers = { "content-type": type, "cache-control": "no-cache" };
    this.#response.end(this.#begin(sha256Hex(body), body.length, headers) ? body : undefined);
  }

  async sendBlob(sha256: string, headers: OutgoingHttpHeaders = {}): Promise<void> {
    const file = await this.store.openBlob(sha256);
    if (!file) throw notFound();
    const response = this.#response;
    try {
      let left = (await file.stat()).size;
      if (this.#begin(sha256, left, headers)) {
        for await (const read of chunksOf(file)) {
          if (response.destroyed) break;
          // Deno 2.5 reports a write as done while it still needs the buffer, which the next read overwrites.
          const chunk = process.versions.deno ? Buffer.from(read) : read;
          // A client may hang up at the last byte, which must not look like a cut.
          if ((left -= chunk.length) <= 0) return void response.end(chunk);
          await new Promise<void>((resolve) => {
            response.once("close", resolve).write(chunk, () => {
              response.off("close", resolve);
              resolve();
            });
          });
        }
      }
      response.end();
    } finally {
      await file.close();
    }
  }

  /** The hashes that the upload states for itself, in the digest fields of RFC 9530 or as SRI. */
  statedIntegrities(): string[] {
    const stated = ["repr-digest", "content-digest", "digest", "integrity"].flatMap(
      (name) => this.header(name)?.split(",") ?? [],
    );
    return stated.map((digest) => {
      const integrity = toIntegrity(digest.trim().replace(/^sha-(\d+)=:?([^:]*):?$/i, "sha$1-$2"));
      if (!integrity) throw new HttpError(400, "A stated digest is not a SHA-256 or SHA-512 hash.");
      return integrity;
    });
  }

  async *body(limit = Infinity): AsyncGenerator<Buffer> {
    const maxBytes = Math.min(limit, this.#site.maxUploadBytes);
    const tooLarge = new HttpError(413, `The upload is over this mirror's limit of ${maxBytes} bytes.`);
    if (Number(this.header("content-length")) > maxBytes) throw tooLarge;
    if (this.header("expect")) this.#response.writeContinue();
    let bytes = 0;
    // The connection must outlive a refusal, or the client would never read it.
    for await (const chunk of this.request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      bytes += chunk.length;
      if (bytes > maxBytes) throw tooLarge;
      yield chunk;
    }
  }

  async jsonBody<Value>(schema: ZodType<Value>, limit = MAX_JSON_BYTES): Promise<{ value: Value; bytes: Buffer }> {
    const chunks = [];
    for await (const chunk of this.body(limit)) chunks.push(chunk);
    const bytes = Buffer.concat(chunks);
    try {
      return { value: schema.parse(JSON.parse(new TextDecoder().decode(bytes))), bytes };
    } catch {
      throw new HttpError(400, "The body is not the JSON that this route takes.");
    }
  }

  /** Sends the headers. Gives whether the body must follow. */
  #begin(hash: string, size: number, headers: OutgoingHttpHeaders): boolean {
    const etag = `"${hash}"`;
    const known = this.header("if-none-match")?.split(",") ?? [];
    const isFresh = known.some((tag) => ["*", etag, `W/${etag}`].includes(tag.trim()));
    if (isFresh) this.#response.writeHead(304, { etag });
    else this.#response.writeHead(200, { ...headers, etag, "content-length": size });
    return !isFresh && this.request.method !== "HEAD";
  }
}

import { setMaxListeners } from "node:events";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { DenofetchError, type NetworkSettings } from "@denofetch/core";
import { errorMessage } from "@denofetch/core/toolkit";
import { parseMirrorUrl } from "../routes.ts";

const MAX_REPLY_BYTES = 64 * 2 ** 20;
const MAX_PAUSE_MS = 60_000;
const TOKEN_HINT =
  "Give a valid one with --token, DEPOT_TOKEN or DEPOT_AUTH_TOKEN. `denofetch mirror token` makes one.";

export interface OutgoingRequest {
  method: "GET" | "HEAD" | "PUT";
  headers: Record<string, string>;
  body?: string | Readable;
  signal: AbortSignal;
}

export interface Reply {
  statusCode: number;
  headers: Record<string, string | string[] | undefined>;
  body: AsyncIterable<Buffer>;
}

export interface Connection {
  token?: string;
  /** Makes one request, with the user's proxy and certificate settings. */
  send(url: URL, request: OutgoingRequest): Promise<Reply>;
  network: Pick<NetworkSettings, "retries" | "retryDelayMs">;
}

type Upload = { json: unknown } | { file: string; sha256: string };

export interface Outcome<Body> {
  status: number;
  etag?: string;
  body: Body;
}

async function readText(body: AsyncIterable<Buffer>): Promise<string> {
  const chunks = [];
  let bytes = 0;
  for await (const chunk of body) {
    if ((bytes += chunk.length) > MAX_REPLY_BYTES) break;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The server that is pushed to. Redirects are not followed, so the token goes to this server alone. */
export class Remote {
  /** Ends in `/`. */
  readonly base: string;
  /** Aborted when no further request can succeed. Its reason says why. */
  readonly signal: AbortSignal;
  readonly #halt = new AbortController();
  readonly #authorization: string | undefined;
  readonly #connection: Connection;

  constructor(url: string, connection: Connection, signal: AbortSignal) {
    const { base, authorization } = parseMirrorUrl(url);
    const token = connection.token?.trim();
    if (token && !/^[!-~]+$/.test(token)) {
      throw new DenofetchError("MIRROR_TOKEN_INVALID", "The token holds characters that no token has.", {
        hint: TOKEN_HINT,
      });
    }
    this.base = base;
    this.signal = AbortSignal.any([signal, this.#halt.signal]);
    // Every request under way listens to it.
    setMaxListeners(0, this.signal);
    this.#authorization = token ? `Bearer ${token}` : authorization;
    this.#connection = connection;
  }

  /** Gives nothing if the server lacks it. */
  async head(path: string): Promise<Outcome<string> | undefined> {
    return this.#found(path, await this.#request("HEAD", path, readText));
  }

  /** Gives nothing if the server lacks it. */
  async getText(path: string): Promise<string | undefined> {
    return this.#found(path, await this.#request("GET", path, readText))?.body;
  }

  /** Leaves all statuses but a refused token to the caller. */
  get<Body>(path: string, read: (body: AsyncIterable<Buffer>) => Promise<Body>): Promise<Outcome<Body>> {
    return this.#request("GET", path, read);
  }

  probe(path: string): Promise<Outcome<string>> {
    return this.get(path, readText);
  }

  async put(path: string, upload: Upload): Promise<void> {
    const outcome = await this.#request("PUT", path, readText, upload);
    if (outcome.status >= 300) throw this.#failure(path, outcome);
  }

  #found(path: string, outcome: Outcome<string>): Outcome<string> | undefined {
    if (outcome.status === 404) return undefined;
    if (outcome.status >= 300) throw this.#failure(path, outcome);
    return outcome;
  }

  #failure(path: string, { status, body }: Outcome<unknown>): DenofetchError {
    const said = (parseJson(String(body)) as { error?: unknown } | undefined)?.error;
    // A server may repeat the token, which must go before the text is cut.
    const secret = this.#authorization?.split(" ")[1];
    const reason = typeof said === "string" ? ` ${(secret ? said.replaceAll(secret, "***") : said).slice(0, 300)}` : "";
    if (status === 401 || status === 403) {
      const fault = this.#authorization ? "refused the token" : "refused the push, and no token was given";
      const message = `${this.base} ${fault} (HTTP ${status}).${reason}`;
      return this.stop(new DenofetchError("MIRROR_TOKEN_REFUSED", message, { hint: TOKEN_HINT }));
    }
    const message = `${this.base}${path.split("?")[0]} answered HTTP ${status}.${reason}`;
    if (status === 409) {
      return new DenofetchError("MIRROR_CONFLICT", message, {
        hint: "A stored version is never replaced. Find out why the two copies differ.",
      });
    }
    if (status === 413) {
      return new DenofetchError("LIMIT_EXCEEDED", message, {
        hint: "Raise --max-upload on the server, and the limit of any reverse proxy before it.",
      });
    }
    const hint = "Check the URL and the server's log, then push again: what has arrived is not sent twice.";
    const error = new DenofetchError("MIRROR_PUSH_FAILED", message, { hint });
    return status === 400 || status === 500 ? error : this.stop(error);
  }

  stop(error: DenofetchError): DenofetchError {
    this.#halt.abort(error);
    return error;
  }

  async #request<Body>(
    method: OutgoingRequest["method"],
    path: string,
    read: (body: AsyncIterable<Buffer>) => Promise<Body>,
    upload?: Upload,
  ): Promise<Outcome<Body>> {
    const { retries, retryDelayMs } = this.#connection.network;
    for (let attempt = 0; ; attempt++) {
      let pauseMs = retryDelayMs * 2 ** attempt;
      try {
        const { statusCode: status, headers, body } = await this.#send(method, path, upload);
        const outcome = { status, etag: headers.etag?.toString(), body: await read(body) };
        if (status === 401) throw this.#failure(path, outcome);
        if (attempt >= retries || ![408, 429, 500, 502, 503, 504].includes(status)) return outcome;
        pauseMs = Math.max(pauseMs, Math.min(Number(headers["retry-after"]) * 1000 || 0, MAX_PAUSE_MS));
      } catch (error) {
        this.signal.throwIfAborted();
        if (error instanceof DenofetchError) throw this.stop(error);
        if (attempt >= retries) {
          const hint = "Check the URL, HTTPS_PROXY and DENO_CERT, then push again: what has arrived is not sent twice.";
          const message = `The connection to ${this.base} failed: ${errorMessage(error)}.`;
          throw this.stop(new DenofetchError("NETWORK", message, { hint, cause: error }));
        }
      }
      await sleep(pauseMs, undefined, { signal: this.signal });
    }
  }

  async #send(method: OutgoingRequest["method"], path: string, upload?: Upload): Promise<Reply> {
    this.signal.throwIfAborted();
    const request: OutgoingRequest = { method, headers: {}, signal: this.signal };
    if (this.#authorization) request.headers.authorization = this.#authorization;
    if (upload && "json" in upload) {
      request.headers["content-type"] = "application/json";
      request.body = JSON.stringify(upload.json);
    } else if (upload) {
      request.headers["content-type"] = "application/octet-stream";
      request.headers["content-length"] = String((await stat(upload.file)).size);
      request.headers["repr-digest"] = `sha-256=:${Buffer.from(upload.sha256, "hex").toString("base64")}:`;
      request.body = createReadStream(upload.file);
    }
    return this.#connection.send(new URL(this.base + path), request);
  }
}

import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { DenofetchError } from "@denofetch/core";
import { errorCode, errorMessage } from "@denofetch/core/toolkit";
import { parseMirrorUrl } from "../routes.ts";
import { ContentsIndex } from "../store/contents.ts";
import { Store } from "../store/store.ts";
import { SECRET_VARIABLE } from "../tokens.ts";
import { Exchange, HttpError } from "./exchange.ts";
import { type Policy, route } from "./router.ts";

/** How long a connection may stay silent. A whole request has no deadline, since a large one may be slow. */
const SILENCE_MS = 120_000;
/** How long transfers may go on once the server stops. */
const GRACE_MS = 1_500;
/** How long the rest of a refused upload is read, so that its sender gets to see the refusal. */
const LINGER_MS = 5_000;

const STATUS_BY_CODE: Record<string, number> = { INTEGRITY_MISMATCH: 400, MIRROR_CONFLICT: 409 };

export interface ServeOptions extends Policy {
  host: string;
  port: number;
  maxUploadBytes: number;
  /** The URL that clients use, where a reverse proxy does not pass it on. */
  publicUrl?: string;
  log(line: string): void;
}

export interface MirrorServer {
  url: string;
  close(): Promise<void>;
}

/** What the client is told. A failure of the server's own may name its paths, so that goes only to the log. */
function toHttpError(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  const code = errorCode(error) ?? "";
  if (STATUS_BY_CODE[code]) return new HttpError(STATUS_BY_CODE[code], errorMessage(error));
  if (code === "ENAMETOOLONG") return new HttpError(400, "That name is too long for the mirror's disk.");
  if (code === "ENOSPC" || code === "EDQUOT") return new HttpError(507, "The mirror's disk is full.");
  return new HttpError(500, "The mirror failed, or its copy is damaged. Its log has the cause.");
}

function refuse(request: IncomingMessage, response: ServerResponse, { status, headers, message }: HttpError): void {
  if (response.headersSent) return void response.destroy();
  const body = JSON.stringify({ error: message });
  response.writeHead(status, {
    ...headers,
    "content-type": "application/json",
    "content-length": Buffer.byteLength(body),
  });
  response.end(body);
  if (request.complete) return;
  setTimeout(() => request.complete || request.socket.destroy(), LINGER_MS).unref();
  request.resume();
}

/** The query is left out, since a signed URL keeps its secret there. */
function logLine(request: IncomingMessage, response: ServerResponse, startedAt: Date, fault = ""): string {
  const status = response.writableFinished ? response.statusCode : "cut";
  const took = `${Date.now() - startedAt.getTime()}ms`;
  const line = [startedAt.toISOString(), request.method, request.url?.split("?")[0], status, took, fault].join(" ");
  return line.trimEnd().replace(/\p{C}/gu, "?");
}

/** Keeps the index up with the uploads, in a fifth of the time at most. */
function indexKeeper(store: Store, log: (line: string) => void): { touch(): void; finish(): Promise<void> } {
  const index = new ContentsIndex(store);
  let queue = Promise.resolve();
  let isQueued = false;
  const hurry = new AbortController();
  async function refresh(): Promise<void> {
    isQueued = false;
    const startedAt = Date.now();
    await index.refresh().catch((error) => log(`The index was not updated: ${errorMessage(error)}`));
    if (isQueued) await sleep(4 * (Date.now() - startedAt), undefined, { signal: hurry.signal }).catch(() => {});
  }
  return {
    touch() {
      if (!isQueued) queue = queue.then(refresh);
      isQueued = true;
    },
    finish() {
      hurry.abort();
      return queue;
    },
  };
}

export async function serveMirror(dir: string, options: ServeOptions): Promise<MirrorServer> {
  const { host, port, keys, log, maxUploadBytes } = options;
  if (options.readsNeedToken && keys.length === 0) {
    throw new DenofetchError("MIRROR_KEY_MISSING", "Reads cannot need a token while no token can be checked.", {
      hint: `Set ${SECRET_VARIABLE}, or give --public-key.`,
      usage: true,
    });
  }
  const publicUrl = options.publicUrl && parseMirrorUrl(options.publicUrl).base;
  const store = await Store.open(dir, { writable: keys.length > 0, mayBeEmpty: true, durable: true });
  const index = indexKeeper(store, log);
  if (keys.length > 0) index.touch();

  const running = new Set<Promise<void>>();
  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const startedAt = new Date();
    let fault: string | undefined;
    response.once("close", () => {
      log(logLine(request, response, startedAt, fault));
      if (!server.listening) server.closeIdleConnections();
    });
    // A browser must not run what others published as a page of this host.
    response.setHeader("content-security-policy", "sandbox").setHeader("x-content-type-options", "nosniff");
    try {
      await route(new Exchange(request, response, { store, maxUploadBytes, publicUrl }), options);
      if (request.method === "PUT") index.touch();
    } catch (error) {
      const refusal = toHttpError(error);
      if (refusal.status !== 404) fault = errorMessage(error);
      refuse(request, response, refusal);
    }
  }
  function accept(request: IncomingMessage, response: ServerResponse): void {
    const handling = handle(request, response).finally(() => running.delete(handling));
    running.add(handling);
  }

  const server = createServer({ requestTimeout: 0, headersTimeout: 60_000, keepAliveTimeout: 65_000 }, accept);
  server.on("checkContinue", accept).setTimeout(SILENCE_MS);
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    throw new DenofetchError("MIRROR_LISTEN", `Cannot listen on ${host}, port ${port}: ${errorMessage(error)}`, {
      hint: "Choose another --port (0 takes a free one), or a --host that is an address of this machine.",
      cause: error,
    });
  }
  server.on("error", (error) => log(`A connection was not accepted: ${errorMessage(error)}`));

  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    async close() {
      const deadline = setTimeout(() => server.closeAllConnections(), GRACE_MS);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(deadline);
      await Promise.all(running);
      await index.finish();
    },
  };
}

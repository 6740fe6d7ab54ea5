import { setMaxListeners } from "node:events";
import type { SecureContext } from "node:tls";
import { requestTarget } from "@denofetch/core/toolkit";
import type { Http1Client } from "./http1.ts";
import { Http2Connection, RefusedStream } from "./http2.ts";
import { isSocks, proxyFor } from "./proxy.ts";
import { secureContextFor } from "./secure-context.ts";
import { openSecureSocket, type SocketOptions } from "./sockets.ts";
import type { OutgoingRequest, RawResponse, Transport, TransportOptions } from "./transport.ts";

/** After this many, a host gets HTTP/1.1, where a request that ends its connection takes no other with it. */
const MOST_LOST_CONNECTIONS = 2;

/** Most hosts answer only about 100 requests at once on a connection. Where more are waiting, they get further ones. */
const MOST_CONNECTIONS = 6;

/** Headers that a plugin may set, and that HTTP/2 forbids. */
const HTTP1_HEADERS = ["connection", "host"];

/**
 * The transport on Node. Downloads from a host that speaks HTTP/2 share a few connections of ours, and undici does the rest.
 *
 * undici 7.30 speaks HTTP/2 too (`allowH2`), but takes more processor time: 1.20 s against our 0.71 s for 2,000 files of
 * 3 kB, and 0.63 s against 0.44 s for 200 of 400 kB (Node 20, a loopback host, loading included, medians of three).
 */
export class NodeTransport implements Transport {
  /** By number and origin. Nothing where the host, or the proxy to it, gets HTTP/1.1. */
  readonly #connections = new Map<string, Promise<Http2Connection | undefined>>();
  /** How many HTTP/2 connections each origin has lost. */
  readonly #losses = new Map<string, number>();
  /** Origins that did not take a further connection. */
  readonly #crowded = new Set<string>();
  readonly #closing = new AbortController();
  readonly #env: TransportOptions["env"];
  readonly #socketOptions: SocketOptions;
  #http1: Promise<Http1Client> | undefined;

  constructor(options: TransportOptions) {
    let made: { context: SecureContext | undefined } | undefined;
    setMaxListeners(0, this.#closing.signal);
    this.#env = options.env;
    this.#socketOptions = {
      timeoutMs: options.network.timeoutMs,
      signal: this.#closing.signal,
      secureContext: () => (made ??= { context: secureContextFor(options) }).context,
    };
  }

  async request(href: string, request: OutgoingRequest): Promise<RawResponse> {
    const url = new URL(href);
    const path = requestTarget(href);
    while (url.protocol === "https:" && suitsHttp2(request)) {
      const first = await this.#connectionTo(url, 0);
      if (!first) break;
      try {
        return await this.#getWhereThereIsRoom(first, url, path, request.headers);
      } catch (error) {
        if (!(error instanceof RefusedStream)) throw error;
      }
    }
    this.#http1 ??= import("./http1.ts").then(({ Http1Client }) => new Http1Client(this.#socketOptions));
    return (await this.#http1).request(url, path, proxyFor(url, this.#env), request);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await (await this.#http1)?.close();
  }

  async #getWhereThereIsRoom(
    first: Http2Connection,
    url: URL,
    path: string,
    headers: OutgoingRequest["headers"],
  ): Promise<RawResponse> {
    let best = first;
    const isFull = (): boolean => best.openStreams >= first.streamLimit;
    for (let number = 1; number < MOST_CONNECTIONS && isFull() && !this.#crowded.has(url.origin); number++) {
      const next = await this.#connectionTo(url, number, first.streamLimit).catch(() => undefined);
      if (!next) this.#crowded.add(url.origin);
      else if (next.openStreams < best.openStreams) best = next;
    }
    return best.get(path, headers).catch((error: unknown) => {
      if (best !== first) this.#crowded.add(url.origin);
      throw error;
    });
  }

  #connectionTo(url: URL, number: number, streamLimit?: number): Promise<Http2Connection | undefined> {
    const key = `${number} ${url.origin}`;
    let connection = this.#connections.get(key);
    if (!connection) {
      const forget = (): void => {
        if (this.#connections.get(key) === connection) this.#connections.delete(key);
      };
      connection = this.#connect(url, forget, streamLimit);
      connection.catch(forget);
      this.#connections.set(key, connection);
    }
    return connection;
  }

  async #connect(url: URL, onRetired: () => void, streamLimit?: number): Promise<Http2Connection | undefined> {
    const losses = (): number => this.#losses.get(url.origin) ?? 0;
    const onLost = (): void => void this.#losses.set(url.origin, losses() + 1);
    const proxy = proxyFor(url, this.#env);
    if (losses() >= MOST_LOST_CONNECTIONS || (proxy && isSocks(proxy))) return undefined;
    const socket = await openSecureSocket(url, proxy, ["h2", "http/1.1"], this.#socketOptions);
    if (socket.alpnProtocol === "h2")
      return new Http2Connection(url.origin, socket, { ...this.#socketOptions, streamLimit, onRetired, onLost });
    socket.destroy();
    return undefined;
  }
}

/** Our HTTP/2 client makes plain downloads only. */
function suitsHttp2({ method = "GET", headers, signal }: OutgoingRequest): boolean {
  return method === "GET" && !signal && !HTTP1_HEADERS.some((name) => name in headers);
}

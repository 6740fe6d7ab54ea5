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

/** Headers that a plugin may set, and that HTTP/2 forbids. */
const HTTP1_HEADERS = ["connection", "host"];

/**
 * The transport on Node. Downloads from a host that speaks HTTP/2 share one connection of ours, and undici does the rest.
 *
 * undici 7.30 speaks HTTP/2 too (`allowH2`), but takes more processor time: 1.20 s against our 0.71 s for 2,000 files of
 * 3 kB, and 0.63 s against 0.44 s for 200 of 400 kB (Node 20, a loopback host, loading included, medians of three).
 */
export class NodeTransport implements Transport {
  /** By origin. Nothing where the host, or the proxy to it, gets HTTP/1.1. */
  readonly #connections = new Map<string, Promise<Http2Connection | undefined>>();
  /** How many HTTP/2 connections each origin has lost. */
  readonly #losses = new Map<string, number>();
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
      const connection = await this.#connectionTo(url);
      if (!connection) break;
      try {
        return await connection.get(path, request.headers);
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

  #connectionTo(url: URL): Promise<Http2Connection | undefined> {
    let connection = this.#connections.get(url.origin);
    if (!connection) {
      const forget = (): void => {
        if (this.#connections.get(url.origin) === connection) this.#connections.delete(url.origin);
      };
      connection = this.#connect(url, forget);
      connection.catch(forget);
      this.#connections.set(url.origin, connection);
    }
    return connection;
  }

  async #connect(url: URL, onRetired: () => void): Promise<Http2Connection | undefined> {
    const losses = (): number => this.#losses.get(url.origin) ?? 0;
    const onLost = (): void => void this.#losses.set(url.origin, losses() + 1);
    const proxy = proxyFor(url, this.#env);
    if (losses() >= MOST_LOST_CONNECTIONS || (proxy && isSocks(proxy))) return undefined;
    const socket = await openSecureSocket(url, proxy, ["h2", "http/1.1"], this.#socketOptions);
    if (socket.alpnProtocol === "h2")
      return new Http2Connection(url.origin, socket, { ...this.#socketOptions, onRetired, onLost });
    socket.destroy();
    return undefined;
  }
}

/** Our HTTP/2 client makes plain downloads only. */
function suitsHttp2({ method = "GET", headers, signal }: OutgoingRequest): boolean {
  return method === "GET" && !signal && !HTTP1_HEADERS.some((name) => name in headers);
}

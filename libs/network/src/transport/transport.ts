import { setMaxListeners } from "node:events";
import type { SecureContext } from "node:tls";
import type { Settings } from "@denofetch/core";
import { requestTarget } from "@denofetch/core/toolkit";
import type { Dispatcher } from "undici";
import { Http2Connection, RefusedStream } from "./http2.ts";
import { proxyFor } from "./proxy.ts";
import { connectSecurely } from "./secure-socket.ts";
import { trustedAuthorities } from "./trust.ts";

export interface RawResponse {
  status: number;
  /** In lower case. */
  headers: Record<string, string>;
  /** As sent, with no content encoding undone. It throws if it is cut or stalls. */
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Lets go of a body that will not be read. */
  discard(): void;
}

/** What a header may hold. undici explains what is wrong with any other. */
const PLAIN_HEADER = { name: /^(?!connection$|host$)[a-z\d-]+$/, value: /^[ -~]*$/ };

/** After this many, a host gets HTTP/1.1, where a request that ends its connection takes no other with it. */
const MOST_LOST_CONNECTIONS = 2;

/**
 * Single requests over kept-alive connections, through Deno's proxy and with its certificate authorities. Downloads
 * from a host that speaks HTTP/2 share one connection of ours, which costs less than undici's. undici does all the rest.
 */
export class Transport {
  /** By origin. Nothing where the host, or the proxy to it, is one for undici. */
  private readonly connections = new Map<string, Promise<Http2Connection | undefined>>();
  /** By proxy; the empty key goes direct. */
  private readonly dispatchers = new Map<string, Promise<Dispatcher>>();
  /** How many HTTP/2 connections each origin has lost. */
  private readonly losses = new Map<string, number>();
  private readonly closing = new AbortController();
  private authorities: { context: SecureContext | undefined } | undefined;

  constructor(private readonly settings: Pick<Settings, "env" | "cwd" | "network">) {
    setMaxListeners(0, this.closing.signal);
  }

  /** Give the URL as text: a `URL` object may have lost Deno's spelling of it. */
  async get(href: string | URL, headers: Record<string, string>): Promise<RawResponse> {
    const url = new URL(href);
    const path = requestTarget(String(href));
    while (url.protocol === "https:" && arePlain(headers)) {
      const connection = await this.connectionTo(url);
      if (!connection) break;
      try {
        return await connection.get(path, headers);
      } catch (error) {
        if (!(error instanceof RefusedStream)) throw error;
      }
    }
    const response = await this.dispatcherFor(url).request({ origin: url.origin, path, method: "GET", headers });
    const pairs = Object.entries(response.headers).map(([name, value]) => [name, [value].flat().join(", ")]);
    return {
      status: response.statusCode,
      headers: Object.fromEntries(pairs),
      body: response.body,
      discard: () => void response.body.dump().catch(() => {}),
    };
  }

  /** For requests of any method, over HTTP/1.1. */
  dispatcherFor(url: URL): { request(options: Dispatcher.RequestOptions): Promise<Dispatcher.ResponseData> } {
    const proxy = proxyFor(url, this.settings.env) ?? "";
    const secureContext = this.secureContext();
    return {
      request: async (options) => {
        this.closing.signal.throwIfAborted();
        if (!this.dispatchers.has(proxy)) {
          const tls = { secureContext, timeout: this.settings.network.timeoutMs };
          this.dispatchers.set(
            proxy,
            import("./http1.ts").then(({ createDispatcher }) => createDispatcher(proxy, tls)),
          );
        }
        return (await this.dispatchers.get(proxy)!).request(options);
      },
    };
  }

  /** Ends all connections, and fails the requests on them. */
  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all([...this.dispatchers.values()].map(async (dispatcher) => (await dispatcher).destroy()));
  }

  private secureContext(): SecureContext | undefined {
    return (this.authorities ??= { context: trustedAuthorities(this.settings) }).context;
  }

  private connectionTo(url: URL): Promise<Http2Connection | undefined> {
    let connection = this.connections.get(url.origin);
    if (!connection) {
      const forget = (): void => {
        if (this.connections.get(url.origin) === connection) this.connections.delete(url.origin);
      };
      connection = this.connect(url, forget);
      connection.catch(forget);
      this.connections.set(url.origin, connection);
    }
    return connection;
  }

  private async connect(url: URL, onSpent: () => void): Promise<Http2Connection | undefined> {
    const losses = (): number => this.losses.get(url.origin) ?? 0;
    if (losses() >= MOST_LOST_CONNECTIONS) return undefined;
    const onLost = (): void => void this.losses.set(url.origin, losses() + 1);
    const proxy = proxyFor(url, this.settings.env);
    if (proxy && !/^http:/i.test(proxy)) return undefined;
    const { timeoutMs } = this.settings.network;
    const { signal } = this.closing;
    const socket = await connectSecurely(url, { proxy, secureContext: this.secureContext(), timeoutMs, signal });
    if (socket.alpnProtocol === "h2")
      return new Http2Connection(url.origin, socket, { timeoutMs, signal, onSpent, onLost });
    socket.destroy();
    return undefined;
  }
}

function arePlain(headers: Record<string, string>): boolean {
  for (const name in headers) {
    if (!PLAIN_HEADER.name.test(name) || !PLAIN_HEADER.value.test(headers[name]!)) return false;
  }
  return true;
}

import { Agent, type Dispatcher, ProxyAgent } from "undici";
import { isSocks, proxyAuthorization } from "./proxy.ts";
import { openSocket, type SocketOptions } from "./sockets.ts";
import type { OutgoingRequest, RawResponse } from "./transport.ts";

const CONNECTIONS_PER_HOST = 32;

/** HTTP/1.1 over kept-alive connections, by undici. */
export class Http1Client {
  /** By the URL of their proxy. */
  readonly #dispatchers = new Map<string | undefined, Dispatcher>();
  readonly #options: SocketOptions;

  constructor(options: SocketOptions) {
    this.#options = options;
  }

  async request(url: URL, path: string, proxy: URL | undefined, request: OutgoingRequest): Promise<RawResponse> {
    this.#options.signal.throwIfAborted();
    const options = { ...request, method: request.method ?? "GET", origin: url.origin, path };
    // Plain HTTP needs no tunnel: the proxy is asked for the whole URL.
    const response = await (proxy && url.protocol === "http:" && !isSocks(proxy)
      ? this.#dispatcher(undefined).request({
          ...options,
          origin: proxy.origin,
          path: url.origin + path,
          headers: { host: url.host, ...request.headers, ...proxyAuthorization(proxy) },
        })
      : this.#dispatcher(proxy).request(options));
    const pairs = Object.entries(response.headers).map(([name, value]) => [name, [value].flat().join(", ")]);
    return {
      status: response.statusCode,
      headers: Object.fromEntries(pairs),
      body: response.body,
      discard: () => void response.body.dump().catch(() => {}),
    };
  }

  async close(): Promise<void> {
    await Promise.all([...this.#dispatchers.values()].map((dispatcher) => dispatcher.destroy()));
  }

  #dispatcher(proxy: URL | undefined): Dispatcher {
    if (!this.#dispatchers.has(proxy?.href)) this.#dispatchers.set(proxy?.href, this.#createDispatcher(proxy));
    return this.#dispatchers.get(proxy?.href)!;
  }

  #createDispatcher(proxy: URL | undefined): Dispatcher {
    const { timeoutMs: timeout, secureContext } = this.#options;
    const limits = { connections: CONNECTIONS_PER_HOST, headersTimeout: timeout, bodyTimeout: timeout };
    if (proxy && isSocks(proxy)) {
      // undici always lets a SOCKS proxy resolve the name, but knows only this spelling.
      const uri = proxy.href.replace(/^socks5h:/, "socks5:");
      return new ProxyAgent({ ...limits, uri, requestTls: { secureContext: secureContext(), timeout } });
    }
    return new Agent({
      ...limits,
      connect: ({ protocol, host }, done) =>
        void openSocket(new URL(`${protocol}//${host}`), proxy, this.#options).then(
          (socket) => done(null, socket),
          (error: Error) => done(error, null),
        ),
    });
  }
}

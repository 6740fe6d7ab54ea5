import { Agent, type Dispatcher, ProxyAgent } from "undici";
import type { Settings } from "../engine/settings.ts";
import { proxyFor } from "./proxy.ts";
import { trustedAuthorities } from "./trust.ts";

const CONNECTIONS_PER_HOST = 16;

export interface RawResponse {
  status: number;
  /** In lower case. */
  headers: Record<string, string>;
  /** As sent, with no content encoding undone. It throws if it is cut or stalls. */
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Lets go of a body that will not be read. */
  discard(): void;
}

/** Single GET requests over kept-alive connections, through Deno's proxy and with its certificate authorities. */
export class Transport {
  /** By proxy; the empty key goes direct. */
  private readonly dispatchers = new Map<string, Dispatcher>();

  constructor(private readonly settings: Pick<Settings, "env" | "cwd" | "network">) {}

  async get(url: URL, headers: Record<string, string>): Promise<RawResponse> {
    const path = url.href.slice(url.origin.length).replace(/#.*/s, "");
    const response = await this.dispatcherFor(url).request({ origin: url.origin, path, method: "GET", headers });
    const pairs = Object.entries(response.headers).map(([name, value]) => [name, [value].flat().join(", ")]);
    return {
      status: response.statusCode,
      headers: Object.fromEntries(pairs),
      body: response.body,
      discard: () => void response.body.dump().catch(() => {}),
    };
  }

  /** Ends all connections, and fails the requests on them. */
  async close(): Promise<void> {
    await Promise.all([...this.dispatchers.values()].map((dispatcher) => dispatcher.destroy()));
  }

  dispatcherFor(url: URL): Dispatcher {
    const proxy = proxyFor(url, this.settings.env) ?? "";
    let dispatcher = this.dispatchers.get(proxy);
    if (!dispatcher) {
      const timeout = this.settings.network.timeoutMs;
      const tls = { secureContext: trustedAuthorities(this.settings), timeout, allowH2: true };
      const options = {
        allowH2: true,
        connections: CONNECTIONS_PER_HOST,
        headersTimeout: timeout,
        bodyTimeout: timeout,
      };
      dispatcher = proxy
        ? new ProxyAgent({
            ...options,
            uri: proxy,
            proxyTunnel: false,
            requestTls: tls,
            proxyTls: { ...tls, allowH2: false },
          })
        : new Agent({ ...options, connect: tls });
      this.dispatchers.set(proxy, dispatcher);
    }
    return dispatcher;
  }
}

import type { SecureContext } from "node:tls";
import { Agent, type Dispatcher, ProxyAgent } from "undici";

const CONNECTIONS_PER_HOST = 32;

/** Goes direct if `proxy` is empty. */
export function createDispatcher(proxy: string, tls: { secureContext?: SecureContext; timeout: number }): Dispatcher {
  const options = { connections: CONNECTIONS_PER_HOST, headersTimeout: tls.timeout, bodyTimeout: tls.timeout };
  if (!proxy) return new Agent({ ...options, connect: tls });
  return new ProxyAgent({ ...options, uri: proxy, proxyTunnel: false, requestTls: tls, proxyTls: tls });
}

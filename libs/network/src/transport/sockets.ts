import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { isIP, type Socket } from "node:net";
import { connect, type SecureContext, type TLSSocket } from "node:tls";
import { hostOf, proxyAuthorization } from "./proxy.ts";
import { connectTcp, type Deadline } from "./tcp.ts";
import { SilenceError, TunnelError } from "./transport.ts";

export interface SocketOptions extends Deadline {
  /** Called only for TLS. It gives nothing where Node's default will do. */
  secureContext(): SecureContext | undefined;
}

/** A connection for HTTP/1.1 to the host of `url`. With a `proxy`, the URL must be an https one. */
export function openSocket(url: URL, proxy: URL | undefined, options: SocketOptions): Promise<Socket> {
  if (url.protocol === "https:") return openSecureSocket(url, proxy, ["http/1.1"], options);
  return connectTcp(hostOf(url), Number(url.port || 80), options);
}

/** A verified TLS connection to the host of `url`, on which `protocols` were offered. */
export async function openSecureSocket(
  url: URL,
  proxy: URL | undefined,
  protocols: string[],
  options: SocketOptions,
): Promise<TLSSocket> {
  const secureContext = options.secureContext();
  const host = hostOf(url);
  const port = Number(url.port || 443);
  const socket = connect({
    host,
    socket: await (proxy ? openTunnel(`${url.hostname}:${port}`, proxy, options) : connectTcp(host, port, options)),
    servername: isIP(host) ? undefined : host,
    secureContext,
    ALPNProtocols: protocols,
  });
  await waitFor(socket, "secureConnect", options);
  return socket;
}

async function openTunnel(target: string, proxy: URL, options: SocketOptions): Promise<Socket> {
  const { request } = await import("node:http");
  const socket = await openSocket(proxy, undefined, options);
  const asking = request({
    method: "CONNECT",
    path: target,
    headers: { host: target, ...proxyAuthorization(proxy) },
    createConnection: () => socket,
  });
  const [{ statusCode }] = (await waitFor(asking.end(), "connect", options)) as [IncomingMessage];
  if (statusCode === 200) return socket;
  socket.destroy();
  throw new TunnelError(statusCode);
}

/** Destroys `subject` if the event does not come. */
async function waitFor(
  subject: NodeJS.EventEmitter & { destroy(error?: Error): void },
  event: string,
  { timeoutMs, signal }: Deadline,
): Promise<unknown[]> {
  subject.on("error", () => {});
  const timer = setTimeout(() => subject.destroy(new SilenceError(timeoutMs)), timeoutMs);
  try {
    return await once(subject, event, { signal });
  } catch (error) {
    subject.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { isIP, type Socket } from "node:net";
import { unescape } from "node:querystring";
import { connect, type SecureContext, type TLSSocket } from "node:tls";

export interface SocketOptions {
  /** An `http:` URL. */
  proxy: string | undefined;
  secureContext: SecureContext | undefined;
  timeoutMs: number;
  signal: AbortSignal;
}

export function silence(timeoutMs: number): Error {
  return Object.assign(new Error(`timeout after ${timeoutMs} ms of silence`), { code: "SILENCE_TIMEOUT" });
}

/** A verified TLS connection to the host of `url`, on which HTTP/2 was offered. */
export async function connectSecurely(url: URL, options: SocketOptions): Promise<TLSSocket> {
  options.signal.throwIfAborted();
  const host = withoutBrackets(url.hostname);
  const port = Number(url.port || 443);
  const socket = connect({
    host,
    port,
    socket: options.proxy ? await openTunnel(`${url.hostname}:${port}`, new URL(options.proxy), options) : undefined,
    servername: isIP(host) ? undefined : host,
    secureContext: options.secureContext,
    ALPNProtocols: ["h2", "http/1.1"],
  });
  await waitFor(socket, "secureConnect", options);
  return socket.setNoDelay();
}

async function openTunnel(target: string, proxy: URL, options: SocketOptions): Promise<Socket> {
  const { request } = await import("node:http");
  const login = (proxy.username || proxy.password) && `${unescape(proxy.username)}:${unescape(proxy.password)}`;
  const asking = request({
    host: withoutBrackets(proxy.hostname),
    port: proxy.port || 80,
    method: "CONNECT",
    path: target,
    headers: {
      host: target,
      ...(login && { "proxy-authorization": `Basic ${Buffer.from(login).toString("base64")}` }),
    },
    agent: false,
  });
  const [{ statusCode }, socket] = (await waitFor(asking.end(), "connect", options)) as [IncomingMessage, Socket];
  if (statusCode === 200) return socket.setNoDelay();
  socket.destroy();
  // In undici's words, so that both are explained alike.
  throw new Error(`Proxy response (${statusCode}) to CONNECT`);
}

/** Destroys `subject` if the event does not come. */
async function waitFor(
  subject: NodeJS.EventEmitter & { destroy(error?: Error): void },
  event: string,
  { timeoutMs, signal }: SocketOptions,
): Promise<unknown[]> {
  subject.on("error", () => {});
  const timer = setTimeout(() => subject.destroy(silence(timeoutMs)), timeoutMs);
  try {
    return await once(subject, event, { signal });
  } catch (error) {
    subject.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

function withoutBrackets(hostname: string): string {
  return hostname.replace(/^\[|\]$/g, "");
}

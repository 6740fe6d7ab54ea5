import { type ClientHttp2Session, connect, constants, type IncomingHttpHeaders } from "node:http2";
import type { TLSSocket } from "node:tls";
import { type RawResponse, SilenceError } from "./transport.ts";

/** The flow-control windows. With the protocol's default of 64 kB, each 64 kB of a body would cost a round trip. */
const WINDOW_BYTES = { stream: 2 ** 23, connection: 2 ** 25 };

interface ConnectionOptions {
  timeoutMs: number;
  signal: AbortSignal;
  /** What to assume until the host has named its limit. It refuses the requests that pass it. */
  streamLimit?: number;
  /** The connection takes no more requests. */
  onRetired(): void;
  /** The connection broke and took several requests with it, though one alone may have caused that. */
  onLost(): void;
}

/** A working host retired the connection before it saw the request. Asking again does not count as a retry. */
export class RefusedStream extends Error {}

/** Many requests at once on one connection. */
export class Http2Connection {
  readonly #session: ClientHttp2Session;
  readonly #onRetired: () => void;
  readonly #onLost: () => void;
  /** One for all requests, since a host may leave one waiting for as long as it is busy with the others. */
  readonly #watchdog: NodeJS.Timeout;
  #openStreams = 0;
  #hasAnswered = false;
  #droppedStreams = 0;
  #streamLimit = Infinity;

  constructor(origin: string, socket: TLSSocket, options: ConnectionOptions) {
    const { timeoutMs, signal, streamLimit = 100, onRetired, onLost } = options;
    const session = (this.#session = connect(origin, {
      createConnection: () => socket,
      settings: { enablePush: false, initialWindowSize: WINDOW_BYTES.stream },
      maxSessionMemory: 256,
      peerMaxConcurrentStreams: streamLimit,
    }));
    this.#onRetired = onRetired;
    this.#onLost = onLost;
    const end = (error?: Error): void => {
      onRetired();
      session.destroy(error);
      socket.destroy();
    };
    const abort = (): void => end();
    this.#watchdog = setTimeout(() => end(this.#openStreams > 0 ? new SilenceError(timeoutMs) : undefined), timeoutMs);
    signal.addEventListener("abort", abort);
    session.once("connect", () => session.destroyed || session.setLocalWindowSize(WINDOW_BYTES.connection));
    session.on("remoteSettings", (settings) => (this.#streamLimit = settings.maxConcurrentStreams ?? Infinity));
    session.on("error", onRetired).on("goaway", onRetired);
    session.on("close", () => {
      onRetired();
      clearTimeout(this.#watchdog);
      signal.removeEventListener("abort", abort);
    });
  }

  get openStreams(): number {
    return this.#openStreams;
  }

  /** How many requests the host answers at once on one connection. Further ones wait. */
  get streamLimit(): number {
    return this.#streamLimit;
  }

  get(path: string, requestHeaders: Record<string, string>): Promise<RawResponse> {
    return new Promise((resolve, reject) => {
      if (this.#session.closed || this.#session.destroyed) {
        this.#onRetired();
        return reject(this.#hasAnswered ? new RefusedStream() : new Error("the host closed the connection"));
      }
      const stream = this.#session.request({ ":path": path, ...requestHeaders });
      const body = new Body();
      // Node may hand over a body's first bytes before its headers, so the two are counted apart.
      let promised: number | undefined;
      let received = 0;
      let failure: Error | undefined;
      this.#openStreams++;
      this.#watchdog.refresh();
      stream.on("response", (headers) => {
        this.#hasAnswered = true;
        this.#watchdog.refresh();
        promised = Number(headers["content-length"]);
        const discard = (): void => stream.close(constants.NGHTTP2_CANCEL);
        body.onAbandoned = discard;
        resolve({ status: headers[":status"]!, headers: flatten(headers), body, discard, isMultiplexed: true });
      });
      stream.on("data", (chunk: Buffer) => {
        this.#watchdog.refresh();
        received += chunk.length;
        body.push(chunk);
      });
      stream.on("error", (error: Error) => (failure = error));
      stream.on("close", () => {
        this.#openStreams--;
        // With no length to go by, only a clean end says that the body is whole.
        if (received === promised || (Number.isNaN(promised) && !failure && !stream.rstCode)) return body.end();
        failure ??= new Error("the host closed the connection too early");
        const isDropped =
          (this.#session.closed || this.#session.destroyed) && stream.rstCode !== constants.NGHTTP2_REFUSED_STREAM;
        if (isDropped && ++this.#droppedStreams === 2) this.#onLost();
        if (promised !== undefined) return body.end(failure);
        const isRetired = stream.rstCode === constants.NGHTTP2_REFUSED_STREAM && this.#session.closed;
        reject(isRetired && this.#hasAnswered ? new RefusedStream() : failure);
      });
    });
  }
}

function flatten(headers: IncomingHttpHeaders): Record<string, string> {
  const flat: Record<string, string> = {};
  for (const name of Object.keys(headers)) {
    const value = headers[name]!;
    if (name !== ":status") flat[name] = Array.isArray(value) ? value.join(", ") : value;
  }
  return flat;
}

/**
 * A response's chunks, at far less cost than a stream's own iterator. It has no backpressure, so a slow reader would
 * let the whole body pile up in memory.
 */
class Body implements AsyncIterableIterator<Uint8Array> {
  onAbandoned: (() => void) | undefined;
  readonly #chunks: Buffer[] = [];
  #outcome: Error | "whole" | undefined;
  #wake: (() => void) | undefined;

  push(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#wake?.();
  }

  end(failure?: Error): void {
    this.#outcome = failure ?? "whole";
    this.#wake?.();
  }

  async next(): Promise<IteratorResult<Uint8Array>> {
    if (this.#chunks.length === 0 && !this.#outcome) await new Promise<void>((resolve) => (this.#wake = resolve));
    if (this.#chunks.length > 0) return { value: this.#chunks.shift()! };
    if (this.#outcome !== "whole") throw this.#outcome!;
    return { done: true, value: undefined };
  }

  async return(): Promise<IteratorResult<Uint8Array>> {
    this.onAbandoned?.();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}

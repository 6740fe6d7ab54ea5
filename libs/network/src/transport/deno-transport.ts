import { clearTimeout, setTimeout } from "node:timers";
import { toNodeError } from "./deno-errors.ts";
import { proxyFor } from "./proxy.ts";
import {
  type OutgoingRequest,
  type RawResponse,
  SilenceError,
  type Transport,
  type TransportOptions,
} from "./transport.ts";
import { readTrust, systemAuthorities } from "./trust.ts";

interface HttpClient {
  close(): void;
}

interface HttpClientOptions {
  caCerts: string[];
  proxy?: { url: string };
  cert?: string;
  key?: string;
}

declare const Deno: {
  createHttpClient(options: HttpClientOptions & { http2: boolean; allowHost: boolean }): HttpClient;
};

/** After this many, a host gets HTTP/1.1, where a request that ends its connection takes no other with it. */
const MOST_HTTP2_FAILURES = 4;

/** Until Deno knows that a host speaks HTTP/2, it opens a connection for each request. So the first gets this long alone. */
const HEAD_START_MS = 3000;

/** The transport on Deno, by its own `fetch`: its `node:tls` cannot yet be relied on, and in 2.5 fails behind a proxy. */
export class DenoTransport implements Transport {
  readonly #hosts = new Map<string, HostClient>();
  readonly #options: TransportOptions;
  #caCerts: string[] | undefined;
  #isClosed = false;

  constructor(options: TransportOptions) {
    this.#options = options;
  }

  async request(href: string, request: OutgoingRequest): Promise<RawResponse> {
    const url = new URL(href);
    if (this.#isClosed) throw new Error("the transport is closed");
    if (!this.#hosts.has(url.origin)) {
      const { env, clientCertificate, network } = this.#options;
      const proxy = proxyFor(url, env);
      const caCerts = (this.#caCerts ??= authoritiesToAdd(this.#options));
      const options = { ...clientCertificate, caCerts, proxy: proxy && { url: proxy.href } };
      this.#hosts.set(url.origin, new HostClient(options, network.timeoutMs));
    }
    return this.#hosts.get(url.origin)!.request(href, request);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    for (const host of this.#hosts.values()) host.end(new Error("the transport is closed"));
  }
}

/** Deno has the stores of its own environment already. A caller of the API may name others. */
function authoritiesToAdd(options: TransportOptions): string[] {
  const { stores, added } = readTrust(options);
  const lacksSystem = stores.includes("system") && options.env.DENO_TLS_CA_STORE !== process.env.DENO_TLS_CA_STORE;
  return [...added, ...((lacksSystem && systemAuthorities(options)) || [])];
}

/** The requests to one origin. */
class HostClient {
  readonly #options: HttpClientOptions;
  readonly #timeoutMs: number;
  readonly #open = new Set<AbortController>();
  #client: HttpClient | undefined;
  /** One for all requests, since a host may leave one waiting for as long as it is busy with the others. */
  #watchdog: NodeJS.Timeout | undefined;
  #lastHeard = 0;
  #headStart: Promise<void> | undefined;
  #failures = 0;

  constructor(options: HttpClientOptions, timeoutMs: number) {
    this.#options = options;
    this.#timeoutMs = timeoutMs;
  }

  async request(url: string, { method, headers, body, signal }: OutgoingRequest): Promise<RawResponse> {
    const controller = this.#begin();
    try {
      if (this.#headStart) await this.#headStart;
      controller.signal.throwIfAborted();
      const http2 = this.#failures < MOST_HTTP2_FAILURES;
      const init = {
        method,
        headers,
        body: typeof body === "object" ? ReadableStream.from(this.#watched(body)) : body,
        redirect: "manual",
        signal: signal ? AbortSignal.any([signal, controller.signal]) : controller.signal,
        client: (this.#client ??= Deno.createHttpClient({ ...this.#options, http2, allowHost: true })),
      } as const;
      const answer = fetch(url, init);
      this.#headStart ??= settledOrLate(answer, Math.min(HEAD_START_MS, this.#timeoutMs / 2));
      const response = await answer;
      this.#lastHeard = performance.now();
      return {
        status: response.status,
        headers: headersOf(response, headers),
        body: this.#bodyOf(response, controller),
        discard: () => {
          this.#finish(controller);
          response.body?.cancel().catch(() => {});
        },
      };
    } catch (error) {
      throw this.#fail(controller, error);
    }
  }

  /** Fails the open requests, and drops the connections, which Deno would go on using though they are dead. */
  end(reason: Error): void {
    for (const controller of this.#open) {
      this.#finish(controller);
      controller.abort(reason);
    }
    this.#dropClient();
  }

  #dropClient(): void {
    this.#client?.close();
    this.#client = this.#headStart = undefined;
  }

  #begin(): AbortController {
    const controller = new AbortController();
    this.#open.add(controller);
    this.#lastHeard = performance.now();
    if (!this.#watchdog) this.#watch();
    return controller;
  }

  #watch(): void {
    const left = this.#lastHeard + this.#timeoutMs - performance.now();
    if (left > 0) this.#watchdog = setTimeout(() => this.#watch(), left);
    else this.end(new SilenceError(this.#timeoutMs));
  }

  #finish(controller: AbortController): void {
    this.#open.delete(controller);
    if (this.#open.size > 0) return;
    clearTimeout(this.#watchdog);
    this.#watchdog = undefined;
  }

  #fail(controller: AbortController, error: unknown): unknown {
    this.#finish(controller);
    if (controller.signal.aborted) return controller.signal.reason;
    if (++this.#failures === MOST_HTTP2_FAILURES) this.#dropClient();
    return toNodeError(error);
  }

  async *#bodyOf({ body }: Response, controller: AbortController): AsyncGenerator<Uint8Array> {
    try {
      if (body) yield* this.#watched(body);
    } catch (error) {
      throw this.#fail(controller, error);
    } finally {
      this.#finish(controller);
    }
  }

  async *#watched(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      this.#lastHeard = performance.now();
      yield chunk;
    }
  }
}

function settledOrLate(promise: Promise<unknown>, limitMs: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, limitMs);
    const done = (): void => resolve(clearTimeout(timer));
    promise.then(done, done);
  });
}

/** Deno undoes gzip and br unless it was asked for `identity`. From 2.9 on, the headers still describe the encoded body. */
function headersOf(response: Response, asked: Record<string, string>): Record<string, string> {
  const headers: Record<string, string> = Object.fromEntries(response.headers);
  const mayDecode = asked["accept-encoding"] !== "identity" && !("range" in asked);
  if (mayDecode && /^(gzip|br)$/i.test(headers["content-encoding"] ?? "")) {
    delete headers["content-encoding"];
    delete headers["content-length"];
  }
  return headers;
}

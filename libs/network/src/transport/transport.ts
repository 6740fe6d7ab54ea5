import type { Readable } from "node:stream";
import type { Settings } from "@denofetch/core";

/** Sends single requests through the user's proxy, trusting the user's authorities. It never retries or redirects. */
export interface Transport {
  /** The URL is text, since a `URL` object may have lost Deno's spelling of it. */
  request(url: string, request: OutgoingRequest): Promise<RawResponse>;
  /** Ends all connections, and fails the requests on them. */
  close(): Promise<void>;
}

export interface TransportOptions extends Pick<Settings, "env" | "cwd" | "network"> {
  /** Presented to each host that asks for one. */
  clientCertificate?: ClientCertificate;
  warn?(message: string): void;
}

/** In PEM format. */
export interface ClientCertificate {
  cert: string;
  key: string;
}

export interface OutgoingRequest {
  /** By default GET. */
  method?: "GET" | "HEAD" | "PUT";
  /** In lower case. */
  headers: Record<string, string>;
  body?: string | Readable;
  signal?: AbortSignal;
}

export interface RawResponse {
  status: number;
  /** In lower case. `content-encoding` is there only if the body is still encoded. */
  headers: Record<string, string>;
  /** It throws if it is cut or stalls. */
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** It shared its connection with other requests, so that more of those would open no more sockets. */
  isMultiplexed?: boolean;
  /** Lets go of a body that will not be read. */
  discard(): void;
}

export class SilenceError extends Error {
  readonly code = "SILENCE_TIMEOUT";

  constructor(timeoutMs: number) {
    super(`timeout after ${timeoutMs} ms of silence`);
  }
}

/** The proxy would not connect us to the host. Deno tells the status only if it is 407. */
export class TunnelError extends Error {
  constructor(readonly status?: number) {
    super(`the proxy refused the tunnel${status ? `, with HTTP ${status}` : ""}`);
  }
}

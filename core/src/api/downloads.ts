import type { ZodType } from "zod";

export interface WantedArtifact {
  url: string;
  /** SRI. */
  integrity: string;
  /** Where the integrity came from, for error messages: a file's name or a URL. */
  vouchedBy?: string;
}

/** All network access. It is cached, retried, limited and authenticated, and it passes the `fetch` hook. */
export interface Downloads {
  /** The artifact's verified bytes. */
  read(artifact: WantedArtifact): Promise<Buffer>;
  /** A file in the cache that holds the artifact's verified bytes. Copy it: never change it or link to it. */
  file(artifact: WantedArtifact): Promise<string>;
  /** Looks at a URL whose hash is not known, so that what it gives can be pinned. */
  observe(url: string, options?: ObserveOptions): Promise<Observation>;
  /** Looks at a JSON document. A cached copy that is not `sufficient` is asked for again. */
  json<Value>(url: string, schema: ZodType<Value>, options?: JsonOptions<Value>): Promise<Value>;
}

export interface RequestOptions {
  headers?: Record<string, string>;
  /**
   * For a request that a `fetch` tap makes and waits for. It counts as part of the request that is being tapped. Without
   * this it would wait for a free place among the requests in flight, which may all be waiting for the tap.
   */
  inFetchHook?: boolean;
}

export interface ObserveOptions extends RequestOptions {
  /** With `manual`, a redirect is the answer. */
  redirect?: "follow" | "manual";
  /** Throws if the answer is wrong. Then it is not cached, and a cached one is asked for again. */
  verify?(observation: Observation): void | Promise<void>;
}

export interface JsonOptions<Value> extends RequestOptions {
  /** Asks the host even if the cache has a copy, unless the run is offline. */
  fresh?: boolean;
  sufficient?(value: Value): boolean;
}

export interface Observation {
  /** Those that Deno keeps: `content-type`, `location`, `x-typescript-types` and `x-deno-warning`. */
  headers: Record<string, string>;
  /** The host said that its answer depends on the user agent. */
  variesByUserAgent: boolean;
  /** SRI of the body. */
  integrity: string;
  read(): Promise<Buffer>;
}

export interface FetchRequest {
  /** Credentials are added after the hook, for the URL that it leaves here. */
  url: string;
  /** In lower case. */
  headers: Record<string, string>;
  /** What the answer must hash to, if that is known. */
  readonly integrity?: string;
}

export interface FetchResponse {
  /** By default 200. */
  status?: number;
  headers?: Record<string, string>;
  body?: string | Uint8Array | AsyncIterable<Uint8Array>;
}

import { setTimeout as sleep } from "node:timers/promises";
import {
  DenofetchError,
  type FetchRequest,
  type FetchResponse,
  type Hooks,
  type PluginContext,
  type Registries,
  type Settings,
} from "@denofetch/core";
import { isHttpUrl, spellUrl, tooManyRedirects } from "@denofetch/core/toolkit";
import type { Credentials, Route } from "../auth/credentials.ts";
import type { CertificateFiles } from "../auth/npmrc-logins.ts";
import type { Cache, Received } from "../cache/cache.ts";
import { readClientCertificate } from "../transport/client-certificate.ts";
import { openTransport } from "../transport/open-transport.ts";
import type { RawResponse, Transport } from "../transport/transport.ts";
import { isArchiveUrl, receiveBody } from "./body.ts";
import {
  authFailure,
  describeRequest,
  invalidRequest,
  networkFailure,
  notInMirror,
  statusFailure,
  TransientError,
} from "./failures.ts";
import { RequestQueue } from "./request-queue.ts";

/** Hosts such as esm.sh choose their answer by this, and the lock holds what they gave to Deno. */
const USER_AGENT = "Deno/2.9.6";
const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308]);
const LONGEST_BACKOFF_MS = 30_000;
const HEADER = { name: /^[\w!#$%&'*+.^`|~-]+$/, value: /^[\t -~\x80-\xff]*$/ };

export interface ClientOptions {
  settings: Settings;
  log: PluginContext["log"];
  hook: Hooks["fetch"];
  cache: Cache;
  credentials: Credentials;
  registries: Registries;
  signal: AbortSignal;
  onBytes(count: number): void;
}

export interface Request {
  url: string;
  headers?: Record<string, string>;
  integrity?: string;
  /** The id of the package that it is for, if that is known. */
  package?: string;
  redirect?: "follow" | "manual";
  /** It uses the place in the queue of the request whose `fetch` tap made it. */
  inFetchHook?: boolean;
}

export interface Answer {
  /** It has a `location` only if it is a redirect. */
  headers: Record<string, string>;
  body: Received;
  /** A plugin gave it, not a host. */
  fromPlugin: boolean;
}

interface Hop {
  /** After the `fetch` hook. */
  url: URL;
  response: RawResponse;
  fromPlugin: boolean;
}

function toRawResponse({ status = 200, headers = {}, body = "" }: FetchResponse): RawResponse {
  return {
    status,
    headers: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])),
    body: typeof body === "string" || body instanceof Uint8Array ? [Buffer.from(body)] : body,
    discard: () => {},
  };
}

/** The registry whose credentials a request may use, if it asks for an npm package's tarball or metadata. */
function npmRegistryOf({ url, headers, package: id }: Request, { scopes, npm }: Registries): string | undefined {
  const { pathname } = new URL(url);
  const scope = /[:/](@[^/%]+)(\/|%2f)/i.exec(id ?? pathname)?.[1];
  const registry = (scope && scopes[scope]) || npm;
  const accept = headers?.accept ?? "";
  const isMetadata = accept.includes("/vnd.npm.") || (accept === "application/json" && url.startsWith(registry));
  return id?.startsWith("npm:") || pathname.endsWith(".tgz") || isMetadata ? registry : undefined;
}

function isArchive({ url, integrity, package: id }: Request, target = url): boolean {
  return isArchiveUrl(target) || (integrity !== undefined && id?.startsWith("npm:") === true);
}

/** Whole requests: queued, passed through the `fetch` hook, authenticated, redirected and retried. */
export class Client {
  private readonly queue: RequestQueue;
  /** One for each client certificate, and one for the requests that have none. */
  private readonly transports = new Map<CertificateFiles | undefined, Promise<Transport>>();
  private readonly answeredOrigins = new Set<string>();
  /** Origins that never answered in all the attempts of one request. Their other requests then fail at once. */
  private readonly deadOrigins = new Set<string>();

  constructor(private readonly options: ClientOptions) {
    this.queue = new RequestQueue(options.settings.network);
    options.signal.addEventListener("abort", () => void this.close(), { once: true });
  }

  async get(request: Request): Promise<Answer> {
    const { retries, retryDelayMs } = this.options.settings.network;
    if (!URL.canParse(request.url)) throw unsupportedUrl(`"${request.url}" is not a URL`);
    const { origin } = new URL(request.url);
    for (let attempt = 0; ; attempt++) {
      try {
        const send = (): Promise<Answer> => this.attempt(request, origin);
        return await (request.inFetchHook ? send() : this.queue.add(send, isArchive(request)));
      } catch (error) {
        this.options.signal.throwIfAborted();
        if (!(error instanceof TransientError)) throw error;
        if (attempt >= retries) {
          if (!this.answeredOrigins.has(origin)) this.deadOrigins.add(origin);
          if (attempt > 0) error.message += ` Tried ${attempt + 1} times.`;
          throw error;
        }
        const backoff = Math.min(retryDelayMs * 2 ** attempt, LONGEST_BACKOFF_MS) * (0.75 + Math.random() / 2);
        await sleep(Math.max(backoff, error.retryAfterMs), undefined, { signal: this.options.signal });
      }
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.transports.values()].map(async (transport) => (await transport).close()));
  }

  private async attempt(request: Request, origin: string): Promise<Answer> {
    const { settings, cache, credentials, onBytes, signal } = this.options;
    signal.throwIfAborted();
    if (this.deadOrigins.has(origin) && !this.answeredOrigins.has(origin)) {
      const silent = settings.mirror ? new URL(settings.mirror).origin : origin;
      throw new DenofetchError("NETWORK", `${silent} does not answer, so its other files were not tried.`, {
        hint: "Check the network and HTTPS_PROXY, then try again.",
      });
    }
    let next = request.url;
    const via: URL[] = [];
    for (let redirects = 0; redirects <= settings.limits.redirects; redirects++) {
      const { url, response, fromPlugin } = await this.send(request, next, via);
      via.push(url);
      this.answeredOrigins.add(origin);
      const { location, ...headers } = response.headers;
      if (response.status === 200 || response.status === 203) {
        const body = await receiveBody(response, cache, {
          ...request,
          maxBytes: settings.limits.downloadBytes,
          onBytes,
        });
        if (response.isMultiplexed && !isArchive(request)) this.queue.noteStream(body.size);
        return { headers, body, fromPlugin };
      }
      response.discard();
      if (!REDIRECT_STATUSES.has(response.status) || !location) {
        const failure = statusFailure(describeRequest(request.url, url), response.status, headers);
        throw settings.mirror && failure.code === "NOT_FOUND" ? notInMirror(failure) : failure;
      }
      // A relative location is resolved against the URL from before the `fetch` hook. A plugin that reroutes
      // requests then gets each hop in the form of the original host.
      next = credentials.takeFrom(redirectTarget(location, next, request.url));
      if (request.redirect === "manual")
        return { headers: { location: next }, body: await cache.receive([], "sha256"), fromPlugin };
    }
    throw tooManyRedirects(request.url, settings.limits.redirects);
  }

  private async send(request: Request, target: string, via: readonly URL[]): Promise<Hop> {
    const { settings, hook, credentials, registries } = this.options;
    // An archive is compressed already. Asking for `identity` also keeps Deno's `fetch` from unpacking it.
    const encodings = isArchive(request, target) ? "identity" : "gzip, br";
    const headers = { "user-agent": USER_AGENT, accept: "*/*", "accept-encoding": encodings, ...request.headers };
    const hooked: FetchRequest = { url: target, headers, integrity: request.integrity };
    const answer = await hook.promise(hooked);
    if (answer) return { url: new URL(target), response: toRawResponse(answer), fromPlugin: true };
    if (settings.offline) {
      throw new DenofetchError("OFFLINE", `${request.url} is not in the cache, and --offline forbids the network.`, {
        hint: "Run once without --offline, or point DENOFETCH_CACHE_DIR to a cache that has it.",
      });
    }
    if (!isHttpUrl(hooked.url)) {
      const subject = hooked.url === target ? target : `The URL that a plugin put in place of ${request.url}`;
      throw unsupportedUrl(`${subject} is not an http or https URL`);
    }
    const href = credentials.takeFrom(hooked.url);
    const url = new URL(href);
    const route: Route = { url, via, npmRegistry: npmRegistryOf(request, registries) };
    const credential = hooked.headers.authorization
      ? {
          header: hooked.headers.authorization,
          source: settings.mirror?.includes("@") ? "the URL of --mirror" : "a plugin",
        }
      : credentials.match(route);
    if (credential) hooked.headers.authorization = credential.header;

    const described = describeRequest(request.url, url);
    assertSendable(described, hooked.headers);
    const transport = await this.transportFor(credentials.certificateFor(route));
    const response = await transport.request(href, { headers: hooked.headers }).catch((error: unknown) => {
      throw networkFailure(described, error);
    });
    if (response.status !== 401 && response.status !== 403) return { url, response, fromPlugin: false };
    response.discard();
    throw authFailure(described, response.status, url.host, credential, credentials.refusalHint(route));
  }

  private transportFor(files: CertificateFiles | undefined): Promise<Transport> {
    const { settings, log } = this.options;
    if (!this.transports.has(files)) {
      const clientCertificate = files && readClientCertificate(files, settings.cwd);
      this.transports.set(files, openTransport({ ...settings, clientCertificate, warn: log.warn }));
    }
    return this.transports.get(files)!;
  }
}

/** Each transport would refuse such a header in its own words, and Deno's repeat the value, which may be a token. */
function assertSendable(request: string, headers: Record<string, string>): void {
  for (const name in headers) {
    if (!HEADER.name.test(name) || !HEADER.value.test(headers[name]!))
      throw invalidRequest(request, `invalid ${JSON.stringify(name)} header`);
  }
}

function unsupportedUrl(fault: string): DenofetchError {
  const hint = "Leave its package out with --exclude. A plugin can answer for any URL, from the fetch hook.";
  return new DenofetchError("URL_UNSUPPORTED", `${fault}.`, { hint });
}

function redirectTarget(location: string, base: string, first: string): string {
  const target = spellUrl(location, base);
  if (target && isHttpUrl(target)) return target;
  const message = `${first} redirects to ${target ? `a ${new URL(target).protocol} URL` : "something that is no URL"}, which is refused.`;
  throw new DenofetchError("URL_UNSUPPORTED", message, {
    hint: "Only http and https are followed. Tell the host's owner, or use --exclude.",
  });
}

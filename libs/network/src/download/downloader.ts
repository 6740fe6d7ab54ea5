import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import {
  DenofetchError,
  type Downloads,
  type JsonOptions,
  type Observation,
  type ObserveOptions,
  type Progress,
  type WantedArtifact,
} from "@denofetch/core";
import { blame } from "@denofetch/core/internal";
import { integrityMismatch, parseJsonResponse, withoutCredentials, withoutFragment } from "@denofetch/core/toolkit";
import type { ZodType } from "zod";
import { Cache, type Received } from "../cache/cache.ts";
import type { Answer, Client, ClientOptions, Request } from "./client.ts";

const KEPT_HEADERS = ["content-type", "location", "x-deno-warning", "x-typescript-types"];

/** Modules on first sight and registry metadata are parsed in memory, so they get a lower limit than other downloads. */
const MAX_PARSED_BYTES = 256 * 2 ** 20;

async function readForParsing(url: string, body: Received): Promise<Buffer> {
  let size = 0;
  for await (const chunk of body.chunks()) {
    if ((size += chunk.length) <= MAX_PARSED_BYTES) continue;
    const message = `${url} is larger than the limit of ${MAX_PARSED_BYTES} bytes for a module or for metadata.`;
    throw new DenofetchError("LIMIT_EXCEEDED", message, { hint: "Leave its package out with --exclude." });
  }
  return body.read();
}

/** What the cache keeps of a response that had no known hash: its headers, and the hash under which its body lies. */
type ResponseRecord = Omit<Observation, "read">;

export interface DownloaderOptions extends Omit<ClientOptions, "cache" | "onBytes"> {
  onProgress(progress: Progress): void;
  /** Adds what the engine knows of a URL: where its hash came from, and whose it is. */
  describe(url: string): { vouchedBy?: string; package?: string };
}

/** Answers from the cache where it can, and else from the network. Each body is verified before it is kept or used. */
export class Downloader implements Downloads {
  readonly progress: Progress = { wanted: 0, downloaded: 0, cached: 0, bytes: 0 };
  /** Whether the request for some URL with no known hash has failed. */
  failedToObserve = false;
  private readonly cache: Cache;
  private client: Promise<Client> | undefined;
  /** Downloads under way, and those that failed. */
  private readonly pending = new Map<string, Promise<Received>>();
  /** The hashes and record keys that this run stored. `--reload` ignores the rest of the cache. */
  private readonly storedThisRun = new Set<string>();
  /** The hashes whose files this run has checked or written, so that `isCached` need not hash them again. */
  private readonly verified = new Set<string>();
  private readonly counted = new Map<string, "wanted" | "done">();

  constructor(private readonly options: DownloaderOptions) {
    this.cache = new Cache(options.settings.cacheDir);
  }

  async read(artifact: WantedArtifact): Promise<Buffer> {
    this.count(artifact.url, "wanted");
    const cached = this.mayUseCached(artifact.integrity) && (await this.cache.read(artifact.integrity));
    if (!cached) return (await this.download(artifact)).read();
    this.count(artifact.url, "cached");
    return cached;
  }

  async file(artifact: WantedArtifact): Promise<string> {
    this.count(artifact.url, "wanted");
    if (this.mayUseCached(artifact.integrity) && (await this.isCached(artifact.integrity)))
      this.count(artifact.url, "cached");
    else await this.download(artifact);
    return this.cache.pathOf(artifact.integrity);
  }

  observe(url: string, options: ObserveOptions = {}): Promise<Observation> {
    return this.observeUrl(url, options, { useCache: true });
  }

  async json<Value>(given: string, schema: ZodType<Value>, options: JsonOptions<Value> = {}): Promise<Value> {
    const url = this.options.credentials.takeFrom(given);
    let value: Value | undefined;
    const { offline } = this.options.settings;
    await this.observeUrl(
      url,
      {
        headers: options.headers,
        inFetchHook: options.inFetchHook,
        verify: async (seen) => void (value = parseJsonResponse(url, await seen.read(), schema)),
      },
      {
        useCache: offline || !options.fresh,
        isEnough: () => options.sufficient?.(value!) ?? true,
        // A registry may repeat the caller's credentials in the URLs that it lists.
        rewrite: withoutCredentials,
      },
    );
    return value!;
  }

  async close(): Promise<void> {
    await (await this.client)?.close();
  }

  private async isCached(integrity: string): Promise<boolean> {
    if (this.verified.has(integrity)) return existsSync(this.cache.pathOf(integrity));
    const isWhole = await this.cache.has(integrity);
    if (isWhole) this.verified.add(integrity);
    return isWhole;
  }

  private async observeUrl(
    given: string,
    { headers, redirect = "follow", verify, inFetchHook }: ObserveOptions,
    { useCache, isEnough, rewrite }: { useCache: boolean; isEnough?(): boolean; rewrite?(text: string): string },
  ): Promise<Observation> {
    const url = withoutFragment(this.options.credentials.takeFrom(given));
    const key = JSON.stringify([url, redirect, headers, this.options.settings.mirror]);
    if (!inFetchHook) this.count(url, "wanted");
    const known =
      (useCache && !this.options.settings.reload) || this.storedThisRun.has(key)
        ? await this.cachedObservation(key, verify)
        : undefined;
    if (known && (isEnough?.() ?? true)) {
      this.count(url, "cached");
      return known;
    }

    const answer = await this.get({ url, headers, redirect, inFetchHook }).catch((error: unknown) => {
      if (!inFetchHook) this.failedToObserve = true;
      throw error;
    });
    const body = rewrite ? await this.rewritten(url, answer.body, rewrite) : answer.body;
    const kept = KEPT_HEADERS.filter((name) => answer.headers[name] !== undefined);
    const record: ResponseRecord = {
      headers: Object.fromEntries(kept.map((name) => [name, this.cleanHeader(answer.headers[name]!, url)])),
      variesByUserAgent: /\buser-agent\b/i.test(answer.headers.vary ?? ""),
      integrity: body.integrity,
    };
    const observation = { ...record, read: () => readForParsing(url, body) };
    try {
      await verify?.(observation);
      this.keep(url, body);
    } finally {
      body.discard();
    }
    // A plugin's answer is not recorded, since projects without that plugin share the cache.
    if (!answer.fromPlugin) this.cache.writeRecord(key, record);
    this.storedThisRun.add(key);
    return observation;
  }

  private async cachedObservation(key: string, verify: ObserveOptions["verify"]): Promise<Observation | undefined> {
    const record = this.cache.readRecord(key) as ResponseRecord | undefined;
    if (!record || !(await this.isCached(record.integrity))) return undefined;
    const observation = { ...record, read: () => readFile(this.cache.pathOf(record.integrity)) };
    try {
      await verify?.(observation);
      return observation;
    } catch {
      return undefined;
    }
  }

  /** Takes the credentials out of a header that holds a URL, also one that starts with `//`. */
  private cleanHeader(value: string, base: string): string {
    return this.options.credentials.takeFrom(/^\/\/[^/]*@/.test(value) ? new URL(base).protocol + value : value);
  }

  private async rewritten(url: string, body: Received, rewrite: (text: string) => string): Promise<Received> {
    try {
      return await this.cache.receive([Buffer.from(rewrite((await readForParsing(url, body)).toString()))], "sha256");
    } finally {
      body.discard();
    }
  }

  private download(artifact: WantedArtifact): Promise<Received> {
    const key = `${artifact.integrity} ${artifact.url}`;
    let download = this.pending.get(key);
    if (!download) {
      download = this.downloadVerified(artifact).then((body) => {
        this.pending.delete(key);
        return body;
      });
      this.pending.set(key, download);
    }
    return download;
  }

  private async downloadVerified({ url: given, integrity, vouchedBy }: WantedArtifact): Promise<Received> {
    const url = this.options.credentials.takeFrom(given);
    const known = this.options.describe(url);
    try {
      const { body, headers } = await this.get({ url, integrity, package: known.package });
      if (body.integrity !== integrity) {
        body.discard();
        throw integrityMismatch({ url, integrity, vouchedBy: vouchedBy ?? known.vouchedBy }, body.integrity, headers);
      }
      this.keep(url, body);
      return body;
    } catch (error) {
      throw known.package ? blame(error, known.package) : error;
    }
  }

  private async get(request: Request): Promise<Answer> {
    const onBytes = (count: number): void => {
      this.progress.bytes += count;
      this.options.onProgress(this.progress);
    };
    // A warm run never loads the network code.
    this.client ??= import("./client.ts").then(
      ({ Client }) => new Client({ ...this.options, cache: this.cache, onBytes }),
    );
    return (await this.client).get(request);
  }

  private keep(url: string, body: Received): void {
    body.keep();
    this.storedThisRun.add(body.integrity);
    this.verified.add(body.integrity);
    this.count(url, "downloaded");
  }

  private mayUseCached(integrity: string): boolean {
    return !this.options.settings.reload || this.storedThisRun.has(integrity);
  }

  /** Counts each URL once as wanted, and once as done. */
  private count(url: string, event: "wanted" | "cached" | "downloaded"): void {
    if (this.counted.get(url) !== (event === "wanted" ? undefined : "wanted")) return;
    this.counted.set(url, event === "wanted" ? "wanted" : "done");
    this.progress[event]++;
    this.options.onProgress(this.progress);
  }
}

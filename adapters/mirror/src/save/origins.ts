import type { PluginContext } from "@denofetch/core";
import { errorCode, errorMessage, isAbsence, isHttpUrl, toIntegrity } from "@denofetch/core/toolkit";
import PQueue from "p-queue";
import * as z from "zod";
import { INSTALL_FIELDS } from "../metadata/install-fields.ts";
import type { Status } from "../store/format.ts";
import { isTag, isVersion } from "../store/packages.ts";

/** Only the full form of npm's metadata has publication times. It can be tens of megabytes, so few are read at once. */
const FULL_FORM = { accept: "application/json" };
const PARALLEL_LOOKUPS = 16;

const anyRecord = z.record(z.string(), z.unknown()).catch({});
const packumentSchema = z.object({ "dist-tags": anyRecord, versions: anyRecord, time: anyRecord });
const distSchema = z.object({
  tarball: z.string().refine(isHttpUrl),
  integrity: z.string().catch(""),
  shasum: z.string().catch(""),
});
const versionListSchema = z.object({
  versions: z.record(z.string(), z.object({ yanked: z.boolean().catch(false), createdAt: z.unknown().optional() })),
});

export interface ListedVersion {
  dist: z.infer<typeof distSchema>;
  /** Not checked yet, since few versions are used: `installFields` does that. */
  fields: Record<string, unknown>;
  status: Status;
}

/** What an npm registry lists for a package. */
export interface NpmListing {
  name: string;
  tags: Map<string, string>;
  versions: Map<string, ListedVersion>;
}

/** What JSR lists for a package, by version. */
export type JsrListing = Map<string, Status>;

function toTime(value: unknown): string | undefined {
  const time = typeof value === "string" ? new Date(value).toJSON() : undefined;
  return time && /^\d{4}-/.test(time) ? time : undefined;
}

function latestOf(times: unknown[]): string {
  const [latest] = times
    .flatMap((time) => toTime(time) ?? [])
    .sort()
    .slice(-1);
  return latest ?? new Date(0).toJSON();
}

function toNpmListing(name: string, packument: z.infer<typeof packumentSchema>): NpmListing {
  const asOf = latestOf(Object.values(packument.time));
  const versions = new Map<string, ListedVersion>();
  for (const [version, document] of Object.entries(packument.versions)) {
    const source = (document ?? {}) as Record<string, unknown>;
    const dist = distSchema.safeParse(source.dist).data;
    if (!dist || !isVersion(version)) continue;
    const fields = Object.fromEntries(INSTALL_FIELDS.map((field) => [field, source[field]]));
    const deprecated = (typeof source.deprecated === "string" && source.deprecated) || undefined;
    versions.set(version, { dist, fields, status: { published: toTime(packument.time[version]), deprecated, asOf } });
  }
  const tags = Object.entries(packument["dist-tags"]).filter(
    (entry): entry is [string, string] => isTag(entry[0]) && typeof entry[1] === "string" && isVersion(entry[1]),
  );
  return { name, tags: new Map(tags), versions };
}

function toJsrListing({ versions }: z.infer<typeof versionListSchema>): JsrListing {
  const asOf = latestOf(Object.values(versions).map(({ createdAt }) => createdAt));
  const listed = Object.entries(versions).filter(([version]) => isVersion(version));
  return new Map(
    listed.map(([version, { createdAt, yanked }]) => [
      version,
      { published: toTime(createdAt), yanked: yanked || undefined, asOf },
    ]),
  );
}

/** The hashes that a registry gives for a tarball, the strongest first. */
export function hashesOf({ dist }: ListedVersion): string[] {
  return [dist.integrity, ...dist.integrity.split(/\s+/), dist.shasum].flatMap((hash) => toIntegrity(hash) ?? []);
}

/**
 * Asks the registries what they list today. A package that a registry does not have gets an empty listing. One that
 * could not be asked for gets none, where the run can do without: see `failures`.
 */
export class Origins {
  readonly failures: string[] = [];
  readonly #context: PluginContext;
  readonly #queue = new PQueue({ concurrency: PARALLEL_LOOKUPS });
  /** By URL. */
  readonly #npm = new Map<string, Promise<NpmListing | undefined>>();
  /** By name. */
  readonly #jsr = new Map<string, Promise<JsrListing | undefined>>();

  constructor(context: PluginContext) {
    this.#context = context;
  }

  npm(name: string, registry: string): Promise<NpmListing | undefined> {
    const url = registry + name.replace("/", "%2f");
    const read = async (): Promise<NpmListing> =>
      toNpmListing(name, await this.#context.downloads.json(url, packumentSchema, { headers: FULL_FORM, fresh: true }));
    if (!this.#npm.has(url)) this.#npm.set(url, this.#ask(read, { name, tags: new Map(), versions: new Map() }));
    return this.#npm.get(url)!;
  }

  jsr(name: string): Promise<JsrListing | undefined> {
    const { downloads, registries } = this.#context;
    const read = async (): Promise<JsrListing> =>
      toJsrListing(await downloads.json(`${registries.jsr}${name}/meta.json`, versionListSchema, { fresh: true }));
    if (!this.#jsr.has(name)) this.#jsr.set(name, this.#ask(read, new Map()));
    return this.#jsr.get(name)!;
  }

  /** All the npm listings that this run has got, in an order that does not depend on the network. */
  async npmListings(): Promise<NpmListing[]> {
    const listings = await Promise.all([...this.#npm.keys()].sort().map((url) => this.#npm.get(url)));
    return listings.flatMap((listing) => listing ?? []);
  }

  async #ask<Listing>(read: () => Promise<Listing>, empty: Listing): Promise<Listing | undefined> {
    const { settings, signal } = this.#context;
    try {
      return await this.#queue.add(read);
    } catch (error) {
      signal.throwIfAborted();
      if (isAbsence(error)) return empty;
      // A lock names all that its project needs, so its mirror is of use with no metadata. And a package may bundle a
      // private one, which its registry refuses to describe.
      const isBearable = settings.packages.length === 0 || ["OFFLINE", "UNAUTHORIZED"].includes(errorCode(error) ?? "");
      if (!isBearable) throw error;
      this.failures.push(errorMessage(error));
      return undefined;
    }
  }
}

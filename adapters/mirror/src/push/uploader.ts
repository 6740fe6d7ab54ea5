import { stat } from "node:fs/promises";
import { DenofetchError } from "@denofetch/core";
import { toIntegrity } from "@denofetch/core/toolkit";
import { usualTarballPath } from "@denofetch/npm-package";
import * as z from "zod";
import { readJsrPackage } from "../metadata/jsr.ts";
import { mayMoveTag, type NpmPackage, readNpmPackage, tagsToCarry, versionDocument } from "../metadata/npm.ts";
import { answersAt } from "../store/answers.ts";
import { answerId, type NpmVersion, type Registry, statusSchema } from "../store/format.ts";
import { Hashes } from "../store/hashes.ts";
import { newsIn, type Statuses } from "../store/status.ts";
import type { Store } from "../store/store.ts";
import { correctionFor, forDepot } from "./depot.ts";
import { parseJson, type Remote } from "./remote.ts";

const statusesSchema = z.record(z.string(), statusSchema);
const listedVersionSchema = z.looseObject({
  version: z.string().optional(),
  dist: z.looseObject({ integrity: z.string().optional(), shasum: z.string().optional() }).nullish(),
});
const packumentSchema = z.object({
  "dist-tags": z.record(z.string(), z.string()).nullish(),
  versions: z.record(z.string(), listedVersionSchema).nullish(),
});

type ListedVersion = z.infer<typeof listedVersionSchema>;

export interface Tally {
  /** Packages' versions, and URLs, that the server lacked. */
  uploaded: number;
  /** Those that it had. */
  skipped: number;
  bytes: number;
}

/** Sends what the server lacks, bytes before the records that list them, so a break leaves nothing half listed. */
export class Uploader {
  readonly tally: Tally = { uploaded: 0, skipped: 0, bytes: 0 };
  readonly failures: unknown[] = [];
  /** Versions that the disk leaves out, and that the server does not have either. */
  readonly missing: string[] = [];
  /** Whether the server is an earlier release, which has no place for statuses. */
  hasDroppedStatuses = false;
  readonly #store: Store;
  readonly #remote: Remote;
  /** Whether the server is denofetch's own, and not one that knows depot's routes alone. */
  readonly #isMirror: boolean;
  readonly #blobs = new Map<string, Promise<void>>();
  /** The URLs that have not arrived, by key. One whose record cannot be read is not known. */
  readonly #unsent = new Map<string, string | undefined>();

  constructor(store: Store, remote: Remote, isMirror: boolean) {
    this.#store = store;
    this.#remote = remote;
    this.#isMirror = isMirror;
  }

  async npmPackage(name: string): Promise<void> {
    const ours = await readNpmPackage(this.#store, name);
    const listed = (await this.#packument(name))?.versions ?? {};
    // First, since a client takes a version with no publication time for an old one.
    if (this.#isMirror) await this.#sendStatuses("npm", name, ours.statuses);
    const documents = new Map<string, unknown>();
    const corrected = new Set<string>();
    for (const version of new Set([
      ...Object.keys(ours.versions),
      ...Object.keys(ours.statuses),
      ...Object.values(ours.tags),
    ])) {
      const theirs = listed[version];
      await this.attempt(async () => {
        const document = ours.versions[version] ? await this.#npmVersion(ours, version, theirs) : theirs;
        if (!document) return void this.missing.push(`npm:${name}@${version}`);
        const correction =
          theirs && !this.#isMirror && correctionFor(theirs, ours.versions[version]?.manifest, ours.statuses[version]);
        if (correction) {
          await this.#remote.put(`npm/${name}/${version}`, { json: correction });
          corrected.add(version);
        }
        documents.set(version, correction || document);
      });
    }
    for (const [tag, version] of tagsToCarry(ours, Object.keys(listed))) {
      if (!documents.has(version)) continue;
      const theirs = await this.#taggedVersion(name, tag);
      // depot keeps a copy of the version under each of its tags.
      const isDue = theirs === version ? corrected.has(version) : mayMoveTag(ours, theirs, version);
      if (isDue) await this.#remote.put(`npm/${name}/${tag}`, { json: documents.get(version) });
    }
  }

  /** Call it after all URLs, so that a version is listed only once its files have arrived. */
  async jsrPackage(name: string): Promise<void> {
    const { versions, statuses } = await readJsrPackage(this.#store, name);
    await this.#sendStatuses("jsr", name, statuses);
    const manifestPath = (version: string): string => `jsr/${name}/${version}_meta.json`;
    for (const version of Object.keys(statuses)) {
      if (!versions[version] && !(await this.#remote.head(manifestPath(version))))
        this.missing.push(`jsr:${name}@${version}`);
    }
    for (const [version, { sha256 }] of Object.entries(versions)) {
      const isItsFile = (url: string | undefined): boolean => url?.includes(`/${name}/${version}/`) ?? true;
      if ([...this.#unsent.values()].some(isItsFile)) continue;
      await this.attempt(async () => {
        const isThere = await this.#has(manifestPath(version), sha256);
        if (!isThere) await this.#putBlob(manifestPath(version), sha256);
        this.tally[isThere ? "skipped" : "uploaded"]++;
      });
    }
  }

  async url(key: string): Promise<void> {
    this.#unsent.set(key, undefined);
    for (const answer of await answersAt(this.#store, key)) {
      this.#unsent.set(key, answer.url);
      const path = `records/${key}/${answerId(answer)}`;
      const isThere = await this.#remote.head(path);
      if (!isThere) {
        if (answer.body) await this.#ensureBlob(answer.body.sha256);
        await this.#remote.put(path, { json: answer });
      }
      if (!answer.packaged) this.tally[isThere ? "skipped" : "uploaded"]++;
    }
    this.#unsent.delete(key);
  }

  /** Keeps a failure for the end, so that one bad version stops no other. */
  async attempt(work: () => Promise<unknown>): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.failures.push(error);
    }
  }

  async #sendStatuses(registry: Registry, name: string, ours: Statuses): Promise<void> {
    if (Object.keys(ours).length === 0 || this.hasDroppedStatuses) return;
    const path = `status/${registry}/${name}`;
    const theirs = await this.#json(path, statusesSchema);
    if (!theirs) return void (this.hasDroppedStatuses = true);
    const news = newsIn(ours, theirs);
    if (Object.keys(news).length > 0) await this.#remote.put(path, { json: news });
  }

  /** Gives the version's document, as the server now has it. */
  async #npmVersion(
    { name, versions, statuses }: NpmPackage,
    version: string,
    theirs?: ListedVersion,
  ): Promise<unknown> {
    const record = versions[version]!;
    const { sha256 } = record.tarball;
    const path = `npm/${usualTarballPath(name, version)}`;
    const url = this.#remote.base + path;
    const document = this.#isMirror
      ? { ...versionDocument(name, version, record, url), _origin: record.origin }
      : forDepot(versionDocument(name, version, record, url, statuses[version]));

    if (theirs) await this.#assertSameVersion(`npm:${name}@${version}`, record, theirs.dist);
    const hasTarball = await this.#hasTarball(path, sha256, !!theirs);
    if (!hasTarball) await this.#putBlob(path, sha256);
    if (!theirs) await this.#remote.put(`npm/${name}/${version}`, { json: document });
    this.#blobs.set(sha256, Promise.resolve());
    this.tally[hasTarball && theirs ? "skipped" : "uploaded"]++;
    return document;
  }

  #ensureBlob(sha256: string): Promise<void> {
    const path = `blobs/${sha256}`;
    const upload = async (): Promise<void> =>
      void ((await this.#remote.head(path)) ?? (await this.#putBlob(path, sha256)));
    if (!this.#blobs.has(sha256)) this.#blobs.set(sha256, upload());
    return this.#blobs.get(sha256)!;
  }

  async #putBlob(path: string, sha256: string): Promise<void> {
    const file = await this.#store.verifiedBlob(sha256);
    const { size } = await stat(file);
    await this.#remote.put(path, { file, sha256 });
    this.tally.bytes += size;
  }

  /** A mirror's ETag is the SHA-256, though a proxy may mark it. Other bytes are sent, for the mirror to refuse. */
  async #has(path: string, sha256: string): Promise<boolean> {
    const found = await this.#remote.head(path);
    return !!found && (found.etag?.includes(sha256) ?? true);
  }

  async #hasTarball(path: string, sha256: string, isListed: boolean): Promise<boolean> {
    if (this.#isMirror) return this.#has(path, sha256);
    if (!(await this.#remote.head(path))) return false;
    // depot checks nothing, so a tarball that it does not list may be the stump of a broken upload.
    return isListed || (await this.#remote.get(path, (body) => Hashes.of(body))).body.sha256 === sha256;
  }

  /** depot would replace the version without a word. */
  async #assertSameVersion(id: string, ours: NpmVersion, dist: ListedVersion["dist"]): Promise<void> {
    const theirs = toIntegrity(dist?.integrity || dist?.shasum || "");
    if (!theirs || theirs === ours.integrity) return;
    await this.#store.verifiedBlob(ours.tarball.sha256);
    if ((await this.#store.inspectBlob(ours.tarball.sha256, [theirs]))?.matches(theirs)) return;
    const message = `${this.#remote.base} already holds ${id} with other bytes: ${theirs}, not ${ours.integrity}.`;
    throw new DenofetchError("MIRROR_CONFLICT", message, {
      hint: "A stored version is never replaced. Find out why the two copies differ.",
    });
  }

  async #packument(name: string): Promise<z.infer<typeof packumentSchema> | undefined> {
    return this.#json(`npm/${name}`, packumentSchema);
  }

  async #taggedVersion(name: string, tag: string): Promise<string | undefined> {
    // depot lists no other tag than `latest`.
    if (tag === "latest") return (await this.#packument(name))?.["dist-tags"]?.latest;
    return (await this.#json(`npm/${name}/${tag}`, listedVersionSchema))?.version;
  }

  async #json<Value>(path: string, schema: z.ZodType<Value>): Promise<Value | undefined> {
    const text = await this.#remote.getText(path);
    const result = schema.safeParse(parseJson(text ?? ""));
    if (text === undefined || result.success) return result.data;
    throw this.#remote.stop(
      new DenofetchError("MIRROR_PUSH_FAILED", `${this.#remote.base} does not answer with npm's metadata.`, {
        hint: "Check the URL. A proxy or a login page may stand in the way.",
      }),
    );
  }
}

import { stat } from "node:fs/promises";
import { DenofetchError } from "@denofetch/core";
import { toIntegrity } from "@denofetch/core/toolkit";
import * as z from "zod";
import { versionDocument } from "../npm-manifest.ts";
import { tarballPath } from "../routes.ts";
import { answersAt } from "../store/answers.ts";
import { answerId, type NpmVersion } from "../store/format.ts";
import { Hashes } from "../store/hashes.ts";
import { isNewer, isVersion, readJsrVersion, readNpmVersion, tagsOf, versionsOf } from "../store/packages.ts";
import type { Store } from "../store/store.ts";
import { parseJson, type Remote } from "./remote.ts";

const listedVersionSchema = z.object({
  version: z.string().optional(),
  dist: z.object({ integrity: z.string().optional(), shasum: z.string().optional() }).nullish(),
});
const packumentSchema = z.object({
  "dist-tags": z.record(z.string(), z.string()).nullish(),
  versions: z.record(z.string(), listedVersionSchema).nullish(),
});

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
  readonly #store: Store;
  readonly #remote: Remote;
  /** Whether the server is denofetch's own, and not one that knows depot's routes alone. */
  readonly #isMirror: boolean;
  readonly #blobs = new Map<string, Promise<void>>();

  constructor(store: Store, remote: Remote, isMirror: boolean) {
    this.#store = store;
    this.#remote = remote;
    this.#isMirror = isMirror;
  }

  async npmPackage(name: string): Promise<void> {
    const remote = this.#remote;
    const listed = (await this.#packument(name))?.versions ?? {};
    const documents = new Map<string, unknown>();
    for (const version of await versionsOf(this.#store, "npm", name)) {
      const record = (await readNpmVersion(this.#store, name, version))!;
      const path = `npm/${tarballPath(name, version)}`;
      const document = versionDocument(name, version, record, remote.base + path);
      // depot reads this spelling alone.
      document.bundledDependencies = document.bundleDependencies;
      if (this.#isMirror) document._origin = record.origin;
      documents.set(version, document);

      const theirs = listed[version];
      if (theirs) await this.#assertSameVersion(`npm:${name}@${version}`, record, theirs.dist);
      const hasTarball = await this.#hasTarball(path, record.tarball.sha256, !!theirs);
      if (!hasTarball) await this.#putBlob(path, record.tarball.sha256);
      if (!theirs) await remote.put(`npm/${name}/${version}`, { json: document });
      this.#blobs.set(record.tarball.sha256, Promise.resolve());
      this.tally[hasTarball && theirs ? "skipped" : "uploaded"]++;
    }

    for (const [tag, version] of await tagsOf(this.#store, name)) {
      const path = `npm/${name}/${tag}`;
      const theirs = await this.#taggedVersion(name, tag);
      // An old disk must not take a tag back from a newer version that it has never seen.
      const isAhead = theirs && isVersion(theirs) && isNewer(theirs, version) && !documents.has(theirs);
      if (theirs !== version && !isAhead) await remote.put(path, { json: documents.get(version) });
    }
  }

  async jsrPackage(name: string): Promise<void> {
    for (const version of await versionsOf(this.#store, "jsr", name)) {
      const { sha256 } = (await readJsrVersion(this.#store, name, version))!;
      const path = `jsr/${name}/${version}_meta.json`;
      const isThere = await this.#has(path, sha256);
      if (!isThere) await this.#putBlob(path, sha256);
      this.tally[isThere ? "skipped" : "uploaded"]++;
    }
  }

  async url(key: string): Promise<void> {
    for (const answer of await answersAt(this.#store, key)) {
      const path = `records/${key}/${answerId(answer)}`;
      const isThere = await this.#remote.head(path);
      if (!isThere) {
        if (answer.body) await this.#ensureBlob(answer.body.sha256);
        await this.#remote.put(path, { json: answer });
      }
      if (!answer.packaged) this.tally[isThere ? "skipped" : "uploaded"]++;
    }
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
  async #assertSameVersion(
    id: string,
    ours: NpmVersion,
    dist: z.infer<typeof listedVersionSchema>["dist"],
  ): Promise<void> {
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

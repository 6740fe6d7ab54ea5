// An export adds to what earlier ones wrote, so a disk that was saved with --since can be exported by itself.
import { join } from "node:path";
import {
  decodeText,
  isContainedPath,
  parsePackageId,
  settleAll,
  sortedRecord,
  sortedUnique,
} from "@denofetch/core/toolkit";
import { usualTarballPath } from "@denofetch/npm-package";
import PQueue from "p-queue";
import { type JsrPackage, jsrPackageSchema, readJsrPackage, versionListOf } from "../metadata/jsr.ts";
import {
  mayMoveTag,
  type NpmPackage,
  npmPackageSchema,
  packumentOf,
  readNpmPackage,
  tagsAmong,
  tagsToCarry,
} from "../metadata/npm.ts";
import { isPackageName, parseMirrorUrl } from "../routes.ts";
import { answerRecords, answersAt } from "../store/answers.ts";
import { ContentsIndex } from "../store/contents.ts";
import { answerId, blobPath, INDEX_FILE, type Registry } from "../store/format.ts";
import { Inventory } from "../store/inventory.ts";
import { readJsrFiles } from "../store/jsr-files.ts";
import { assertSameBytes } from "../store/packages.ts";
import { newsIn, type Statuses } from "../store/status.ts";
import { Store } from "../store/store.ts";
import { exportedAnswersSchema, packageRecordPath, urlRecordPath } from "./format.ts";
import { Site, type Tally } from "./site.ts";

const PARALLEL_DISK_JOBS = 16;

export interface ExportOptions {
  /** Where the folder will be served. npm's metadata holds whole URLs. */
  publicUrl: string;
  signal: AbortSignal;
}

export interface ExportResult extends Tally {
  url: string;
  /** Versions that the disk leaves out, and that the export does not have either. */
  missing: string[];
}

/** Writes the metadata that names the files which were just copied. */
type Listing = () => Promise<void>;

function merged<Value>(earlier: Record<string, Value> = {}, later: Record<string, Value>): Record<string, Value> {
  return sortedRecord(Object.entries({ ...earlier, ...later }));
}

function mergedStatuses(earlier: Statuses = {}, later: Statuses): Statuses {
  return merged(earlier, newsIn(later, earlier));
}

class Exporter {
  readonly missing: string[] = [];
  readonly #store: Store;
  readonly #site: Site;
  readonly #base: string;
  /** From a blob's hash to its path in the registries, so that no bytes are written a second time for `--mirror`. */
  readonly #paths = new Map<string, string>();

  constructor(store: Store, site: Site, base: string) {
    this.#store = store;
    this.#site = site;
    this.#base = base;
  }

  async npm(name: string): Promise<Listing> {
    const recordPath = packageRecordPath("npm", name);
    const ours = await readNpmPackage(this.#store, name);
    const earlier = await this.#site.readRecord(recordPath, npmPackageSchema);
    for (const [version, { tarball }] of Object.entries(ours.versions)) {
      assertSameBytes(`npm:${name}@${version}`, earlier?.versions[version]?.tarball, tarball.sha256);
      await this.#copy(`npm/${usualTarballPath(name, version)}`, tarball.sha256);
    }
    const theirs = Object.keys(earlier?.versions ?? {});
    const tags = tagsAmong(theirs, earlier?.tags ?? {});
    for (const [tag, version] of tagsToCarry(ours, theirs))
      if (mayMoveTag(ours, tags.get(tag), version)) tags.set(tag, version);
    const all: NpmPackage = {
      name,
      versions: merged(earlier?.versions, ours.versions),
      statuses: mergedStatuses(earlier?.statuses, ours.statuses),
      tags: sortedRecord(tags),
    };
    this.#noteMissing("npm", ours, all);
    return async () => {
      await this.#site.putRecord(recordPath, npmPackageSchema.parse(all));
      const packument = packumentOf(all, `${this.#base}npm/`);
      // The tarballs lie below the package's path, so that is a folder. This is the index file that all servers look for.
      if (packument)
        await this.#site.putText(`npm/${name}/index.html`, JSON.stringify(packument).replaceAll("<", "\\u003c"));
    };
  }

  async jsr(name: string, blobs: ReadonlySet<string>): Promise<Listing> {
    const recordPath = packageRecordPath("jsr", name);
    const ours = await readJsrPackage(this.#store, name);
    const earlier = await this.#site.readRecord(recordPath, jsrPackageSchema);
    for (const [version, { sha256 }] of Object.entries(ours.versions)) {
      assertSameBytes(`jsr:${name}@${version}`, earlier?.versions[version], sha256);
      for (const [path, hash] of await readJsrFiles(this.#store, sha256)) {
        // A manifest may have been uploaded, and then nothing has checked its paths.
        const isSafe = path.startsWith("/") && isContainedPath(path.slice(1));
        if (isSafe && blobs.has(hash)) await this.#copy(`jsr/${name}/${version}${path}`, hash);
      }
      await this.#copy(`jsr/${name}/${version}_meta.json`, sha256);
    }
    const all: JsrPackage = {
      name,
      versions: merged(earlier?.versions, ours.versions),
      statuses: mergedStatuses(earlier?.statuses, ours.statuses),
    };
    this.#noteMissing("jsr", ours, all);
    return async () => {
      await this.#site.putRecord(recordPath, all);
      const list = versionListOf(all);
      if (list) await this.#site.putRecord(`jsr/${name}/meta.json`, list);
    };
  }

  /** Call it after all packages. */
  async url(key: string): Promise<Listing> {
    const answers = (await this.#site.readRecord(urlRecordPath(key), exportedAnswersSchema)) ?? [];
    for (const answer of await answersAt(this.#store, key)) {
      const earlier = answers.find((other) => answerId(other) === answerId(answer));
      const sha256 = answer.body?.sha256;
      const path = sha256 && (earlier?.path ?? this.#paths.get(sha256) ?? blobPath(sha256));
      if (sha256 && path === blobPath(sha256)) await this.#site.putBlob(path, this.#store, sha256);
      if (!earlier) answers.push({ ...answer, path });
    }
    return () => this.#site.putRecord(urlRecordPath(key), answers);
  }

  async #copy(path: string, sha256: string): Promise<void> {
    await this.#site.putBlob(path, this.#store, sha256);
    const encoded = path.replace(/[^/@]+/g, encodeURIComponent);
    // Of several paths the lowest is taken, so that the export does not depend on the order of the work.
    if (encoded < (this.#paths.get(sha256) ?? "~")) this.#paths.set(sha256, encoded);
  }

  #noteMissing(
    registry: Registry,
    { name, statuses }: JsrPackage | NpmPackage,
    { versions }: { versions: object },
  ): void {
    for (const version of Object.keys(statuses)) {
      if (!Object.hasOwn(versions, version)) this.missing.push(`${registry}:${name}@${version}`);
    }
  }
}

/** Writes a mirror as files that any static server can serve. All bytes are written before any metadata names them. */
export async function exportMirror(
  dir: string,
  out: string,
  { publicUrl, signal }: ExportOptions,
): Promise<ExportResult> {
  const { base } = parseMirrorUrl(publicUrl);
  const store = await Store.open(dir);
  const site = await Site.open(out);
  const exporter = new Exporter(store, site, base);
  const queue = new PQueue({ concurrency: PARALLEL_DISK_JOBS });
  async function each<Item, Result>(items: Item[], work: (item: Item) => Promise<Result>): Promise<Result[]> {
    const run = (item: Item): Promise<Result> => queue.add(async () => (signal.throwIfAborted(), work(item)));
    return settleAll(items.map(run)).finally(() => signal.throwIfAborted());
  }

  const earlier = Inventory.parse(
    decodeText((await site.folder.read(INDEX_FILE)) ?? Buffer.alloc(0)),
    join(out, INDEX_FILE),
  );
  // Packages that only earlier exports had are rewritten too, in case the public URL has changed.
  const exportedBefore = earlier.ids().flatMap((id) => (id.startsWith("npm:") ? parsePackageId(id)!.name : []));
  const npmNames = sortedUnique([...(await store.names("npm")), ...exportedBefore]).filter(isPackageName);
  const blobs = await store.blobs();
  const packages = [
    ...(await each(npmNames, (name) => exporter.npm(name))),
    ...(await each((await store.names("jsr")).filter(isPackageName), (name) => exporter.jsr(name, blobs))),
  ];
  const urls = await each(sortedUnique((await answerRecords(store)).map(({ key }) => key)), (key) => exporter.url(key));
  for (const listings of [urls, packages]) await each(listings, (list) => list());
  await site.putText(INDEX_FILE, (await new ContentsIndex(store, earlier).inventory()).toString());
  return { url: base, ...site.tally, missing: exporter.missing.sort() };
}

import { type FileHandle, mkdir, readdir, realpath } from "node:fs/promises";
import { join } from "node:path";
import { DenofetchError } from "@denofetch/core";
import { decodeText, parseJsonFile } from "@denofetch/core/toolkit";
import type { ZodType } from "zod";
import { type Content, Folder, unlessMissing } from "./folder.ts";
import {
  blobPath,
  FORMAT,
  FORMAT_FILE,
  formatSchema,
  fromDiskName,
  INDEX_FILE,
  packageFolder,
  type RecordKind,
  type Registry,
  TOP_LEVEL,
} from "./format.ts";
import { chunksOf, Hashes } from "./hashes.ts";

export interface StoreOptions {
  /** Makes the folder a mirror if it is none yet. */
  writable?: boolean;
  /** Takes an empty folder for an empty mirror, though it is not `writable`. */
  mayBeEmpty?: boolean;
  /** Flushes each file to the disk before it appears. */
  durable?: boolean;
  /** Takes a record that cannot be read for a missing one, and writes over it. */
  repair?: boolean;
  /** The folder was a mirror, and may have been emptied of all but its index. */
  keptIndex?: boolean;
}

export const RESTORE_HINT = "Save its packages into this folder again, or copy the folder again from its source.";

/** In the layout that `deno fmt` leaves as it is. */
function serialize(record: unknown): Content {
  return [Buffer.from(`${JSON.stringify(record, null, 2)}\n`)];
}

function noMirror(dir: string, fault: string): DenofetchError {
  return new DenofetchError("MIRROR_NOT_FOUND", `${dir} ${fault}.`, {
    hint: "Make a mirror with `denofetch --adapter mirror --out DIR` or `denofetch mirror save DIR PACKAGE`.",
  });
}

/** Throws unless `value` names a format that this release reads. */
export function assertFormat(value: unknown, source: string): void {
  const { data } = formatSchema.safeParse(value);
  if (data?.version === FORMAT.version) return;
  if (!data || data.version < FORMAT.version) throw noMirror(source, "does not describe a mirror");
  const message = `${source} has format version ${data.version}, newer than version ${FORMAT.version}, which this denofetch reads.`;
  throw new DenofetchError("MIRROR_TOO_NEW", message, { hint: "Upgrade denofetch." });
}

/** A mirror's folder: blobs named by their SHA-256, and small JSON records that point to them. */
export class Store {
  readonly folder: Folder;
  readonly #repair: boolean;

  private constructor(folder: Folder, repair: boolean) {
    this.folder = folder;
    this.#repair = repair;
  }

  static async open(dir: string, options: StoreOptions = {}): Promise<Store> {
    if (options.writable) await mkdir(dir, { recursive: true });
    const names = await unlessMissing(readdir(dir));
    if (!names) throw noMirror(dir, "is not a folder");
    const store = new Store(new Folder(await realpath(dir), options.durable ?? false), options.repair ?? false);
    const format = await store.folder.read(FORMAT_FILE);
    if (format) {
      const path = join(dir, FORMAT_FILE);
      assertFormat(parseJsonFile(decodeText(format), { path, hint: "Copy it again from the mirror's source." }), path);
    } else if (options.writable) {
      const kept = options.keptIndex ? [INDEX_FILE] : [];
      const taken = TOP_LEVEL.find((name) => names.includes(name) && !kept.includes(name));
      if (taken) {
        const message = `${join(dir, taken)} is in the way: a mirror needs that name, and denofetch did not write it.`;
        throw new DenofetchError("OUTPUT_IN_THE_WAY", message, { hint: "Move it, or choose another folder." });
      }
      await store.folder.ignoreIfEmpty(kept);
      await store.addRecord(FORMAT_FILE, formatSchema, FORMAT);
    } else if (names.length > 0 || !options.mayBeEmpty) {
      throw noMirror(dir, `is not a mirror: it has no ${FORMAT_FILE}`);
    }
    if (options.writable) await store.folder.sweep();
    return store;
  }

  damaged(path: string, fault: string): DenofetchError {
    return new DenofetchError("MIRROR_DAMAGED", `${join(this.folder.root, path)} ${fault}.`, { hint: RESTORE_HINT });
  }

  async record<Value>(path: string, schema: ZodType<Value>): Promise<Value | undefined> {
    const bytes = await this.folder.read(path);
    if (!bytes) return undefined;
    try {
      return schema.parse(JSON.parse(bytes.toString()));
    } catch {
      if (this.#repair) return undefined;
      throw this.damaged(path, "is damaged: it is not a valid record");
    }
  }

  /** Never replaces a record. Gives the one that is there afterwards, which is `record` itself if it was added. */
  async addRecord<Value>(path: string, schema: ZodType<Value>, record: Value): Promise<Value> {
    return this.folder.stage(serialize(record), async (file) => {
      if (await file.create(path)) return record;
      return (await this.record(path, schema)) ?? file.replace(path).then(() => record);
    });
  }

  async replaceRecord(path: string, record: unknown): Promise<void> {
    await this.folder.stage(serialize(record), (file) => file.replace(path));
  }

  async names(registry: Registry): Promise<string[]> {
    return (await this.folder.list(registry)).flatMap((name) => fromDiskName(name) ?? []).sort();
  }

  /** The versions or tags that a package has records for. */
  async keys(registry: Registry, name: string, kind: RecordKind): Promise<string[]> {
    const files = await this.folder.list(packageFolder(registry, name));
    const records = files.filter((file) => file.startsWith(`${kind}-`) && file.endsWith(".json"));
    return records.flatMap((file) => fromDiskName(file.slice(kind.length + 1, -".json".length)) ?? []).sort();
  }

  /** The names of all blobs. None is read. */
  async blobs(): Promise<Set<string>> {
    const shards = await this.folder.list("blobs");
    return new Set((await Promise.all(shards.map((shard) => this.folder.list(`blobs/${shard}`)))).flat());
  }

  openBlob(sha256: string): Promise<FileHandle | undefined> {
    return this.folder.open(blobPath(sha256));
  }

  /** Gives nothing if the blob is missing, or no longer hashes to its name. */
  async inspectBlob(sha256: string, integrities?: readonly string[]): Promise<Hashes | undefined> {
    const file = await this.openBlob(sha256);
    const hashes = file && (await Hashes.of(chunksOf(file), integrities).finally(() => file.close()));
    return hashes?.sha256 === sha256 ? hashes : undefined;
  }

  /** The absolute path of a blob that must be there, and intact. */
  async verifiedBlob(sha256: string): Promise<string> {
    if (await this.inspectBlob(sha256)) return join(this.folder.root, blobPath(sha256));
    throw this.damaged(blobPath(sha256), "is missing or damaged: no bytes with that SHA-256 hash are there");
  }

  /** Keeps `content` only if it matches all of `integrities`, and `accept` does not throw. */
  async addBlob(content: Content, integrities: string[], accept?: (hashes: Hashes) => Promise<void>): Promise<Hashes> {
    const hashes = new Hashes(integrities);
    async function* hashed(): AsyncGenerator<Uint8Array> {
      for await (const chunk of content) {
        hashes.update(chunk);
        yield chunk;
      }
    }
    return this.folder.stage(hashed(), async (file) => {
      assertMatches(hashes, integrities);
      await accept?.(hashes);
      await file.replace(blobPath(hashes.sha256));
      return hashes;
    });
  }
}

export function assertMatches(hashes: Hashes, integrities: readonly string[]): void {
  const wrong = integrities.find((integrity) => !hashes.matches(integrity));
  if (!wrong) return;
  const message = `The bytes do not match their stated integrity: expected ${wrong}, got ${hashes.like(wrong)}.`;
  throw new DenofetchError("INTEGRITY_MISMATCH", message, { hint: "Run the command again." });
}

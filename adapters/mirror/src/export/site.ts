import { mkdir, readdir, realpath } from "node:fs/promises";
import { join } from "node:path";
import { DenofetchError } from "@denofetch/core";
import { decodeText, toIntegrity } from "@denofetch/core/toolkit";
import * as z from "zod";
import { Folder } from "../store/folder.ts";
import { chunksOf, Hashes } from "../store/hashes.ts";
import type { Store } from "../store/store.ts";
import { assertExportFormat, EXPORT_FILE, EXPORT_FORMAT, EXPORT_TOP_LEVEL, isExportFormat } from "./format.ts";

export interface Tally {
  /** Files that were missing or differed. */
  written: number;
  unchanged: number;
  bytes: number;
}

/** The folder that a static server serves. A file is written only if it differs, so that tools which sync by time skip it. */
export class Site {
  readonly tally: Tally = { written: 0, unchanged: 0, bytes: 0 };
  readonly folder: Folder;

  private constructor(folder: Folder) {
    this.folder = folder;
  }

  static async open(dir: string): Promise<Site> {
    await mkdir(dir, { recursive: true });
    const site = new Site(new Folder(await realpath(dir), false));
    const format = await site.readRecord(EXPORT_FILE, z.unknown());
    if (isExportFormat(format)) assertExportFormat(format, dir);
    else {
      const names = await readdir(dir);
      const taken = [EXPORT_FILE, ...EXPORT_TOP_LEVEL].find((name) => names.includes(name));
      if (taken) {
        const message = `${join(dir, taken)} is in the way: an export needs that name, and no export wrote it.`;
        throw new DenofetchError("OUTPUT_IN_THE_WAY", message, { hint: "Move it, or choose another folder." });
      }
      await site.folder.ignoreIfEmpty();
      await site.putRecord(EXPORT_FILE, EXPORT_FORMAT);
    }
    await site.folder.sweep();
    return site;
  }

  async readRecord<Value>(path: string, schema: z.ZodType<Value>): Promise<Value | undefined> {
    const bytes = await this.folder.read(path);
    try {
      return bytes && schema.parse(JSON.parse(decodeText(bytes)));
    } catch {
      throw new DenofetchError(
        "MIRROR_DAMAGED",
        `${join(this.folder.root, path)} is damaged: it is not a valid record.`,
        {
          hint: "Export the whole mirror into an empty folder.",
        },
      );
    }
  }

  putRecord(path: string, record: unknown): Promise<void> {
    return this.putText(path, `${JSON.stringify(record, null, 2)}\n`);
  }

  async putText(path: string, text: string): Promise<void> {
    const bytes = Buffer.from(text);
    if ((await this.folder.read(path))?.equals(bytes)) return void this.tally.unchanged++;
    await this.folder.stage([bytes], (file) => file.replace(path));
    this.#count(bytes.length);
  }

  /** Copies a blob, which must be intact. */
  async putBlob(path: string, store: Store, sha256: string): Promise<void> {
    const present = await this.folder.open(path);
    const hashes = present && (await Hashes.of(chunksOf(present)).finally(() => present.close()));
    if (hashes?.matches(toIntegrity(sha256)!)) return void this.tally.unchanged++;
    await store.verifiedBlob(sha256);
    const blob = (await store.openBlob(sha256))!;
    try {
      await this.folder.stage(chunksOf(blob), (file) => file.replace(path));
      this.#count((await blob.stat()).size);
    } finally {
      await blob.close();
    }
  }

  #count(bytes: number): void {
    this.tally.written++;
    this.tally.bytes += bytes;
  }
}

import { createHash, randomUUID } from "node:crypto";
import fs from "node:fs";
import { join, sep } from "node:path";
import type { HashAlgorithm } from "@denofetch/core/internal";
import { errorCode, integrityOf, parseIntegrity, sha256Hex } from "@denofetch/core/toolkit";

/** The folder of this format, inside the cache folder. */
export const CACHE_FORMAT = "v1";

/** A body that grows past this goes to disk as it arrives. */
const IN_MEMORY_BYTES = 2 ** 20;

/** A hashed body that is not in the cache yet. Either keep it or discard it. */
export interface Received {
  integrity: string;
  size: number;
  read(): Promise<Buffer>;
  chunks(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  keep(): void;
  discard(): void;
}

/** Takes in a body piece by piece, and hashes it. */
export interface Receiver {
  push(chunk: Uint8Array): void;
  finish(): Received;
  abandon(): void;
}

export function algorithmOf(integrity: string): HashAlgorithm {
  return integrity.slice(0, integrity.indexOf("-")) as HashAlgorithm;
}

let readBuffer: Buffer | undefined;

/**
 * Holds files by their hash, and small JSON records by a key. A finished entry is never changed, so runs can share the
 * cache with no lock. Each entry is checked when it is read, so a damaged one counts as absent, and none needs `fsync`.
 */
export class Cache {
  private readonly root: string;
  private readonly paths = new Map<string, string>();
  private readonly madeFolders = new Set<string>();

  constructor(cacheDir: string) {
    this.root = join(cacheDir, CACHE_FORMAT);
  }

  pathOf(integrity: string): string {
    let path = this.paths.get(integrity);
    if (path === undefined) {
      const { algorithm, hex } = parseIntegrity(integrity);
      this.paths.set(integrity, (path = `${this.root}${sep}${algorithm}${sep}${hex}`));
    }
    return path;
  }

  async read(integrity: string): Promise<Buffer | undefined> {
    const bytes = this.readIfThere(this.pathOf(integrity));
    return bytes && integrityOf(bytes, algorithmOf(integrity)) === integrity ? bytes : undefined;
  }

  /** Like `read`, but in constant memory. */
  async has(integrity: string): Promise<boolean> {
    const descriptor = openIfFile(this.pathOf(integrity));
    if (descriptor === undefined) return false;
    const algorithm = algorithmOf(integrity);
    const hash = createHash(algorithm);
    const buffer = (readBuffer ??= Buffer.allocUnsafe(2 ** 18));
    try {
      for (let size; (size = fs.readSync(descriptor, buffer)) > 0;) hash.update(buffer.subarray(0, size));
    } finally {
      fs.closeSync(descriptor);
    }
    return `${algorithm}-${hash.digest("base64")}` === integrity;
  }

  async receive(body: Iterable<Uint8Array>, algorithm: HashAlgorithm): Promise<Received> {
    const receiver = this.receiver(algorithm);
    try {
      for (const chunk of body) receiver.push(chunk);
    } catch (error) {
      receiver.abandon();
      throw error;
    }
    return receiver.finish();
  }

  receiver(algorithm: HashAlgorithm): Receiver {
    const hash = createHash(algorithm);
    const held: Uint8Array[] = [];
    let heldBytes = 0;
    let size = 0;
    let spill: string | undefined;
    const flush = (): void => {
      spill ??= this.prepared(this.temporaryPath());
      this.writeFile(spill, held.splice(0), "a");
      heldBytes = 0;
    };
    return {
      push(chunk) {
        hash.update(chunk);
        held.push(chunk);
        size += chunk.length;
        if ((heldBytes += chunk.length) > IN_MEMORY_BYTES) flush();
      },
      finish: () => {
        const integrity = `${algorithm}-${hash.digest("base64")}`;
        if (!spill) return this.receivedInMemory(integrity, size, held);
        flush();
        return this.receivedOnDisk(integrity, size, spill);
      },
      abandon: () => void (spill && fs.rmSync(spill, { force: true })),
    };
  }

  readRecord(key: string): unknown {
    const text = this.readIfThere(this.recordPath(key))?.toString();
    const [checksum, json = ""] = text?.split("\n") ?? [];
    return checksum === sha256Hex(json) ? JSON.parse(json) : undefined;
  }

  writeRecord(key: string, value: unknown): void {
    const json = JSON.stringify(value);
    this.write(this.recordPath(key), [Buffer.from(`${sha256Hex(json)}\n${json}`)]);
  }

  private receivedInMemory(integrity: string, size: number, pieces: Uint8Array[]): Received {
    let joined: Buffer | undefined;
    const bytes = (): Buffer => (joined ??= Buffer.concat(pieces));
    return {
      integrity,
      size,
      read: async () => bytes(),
      chunks: () => [bytes()],
      keep: () => this.write(this.pathOf(integrity), pieces),
      discard: () => {},
    };
  }

  private receivedOnDisk(integrity: string, size: number, temporary: string): Received {
    let path = temporary;
    return {
      integrity,
      size,
      read: () => fs.promises.readFile(path),
      chunks: () => fs.createReadStream(path),
      keep: () => replace(temporary, (path = this.prepared(this.pathOf(integrity)))),
      discard: () => fs.rmSync(temporary, { force: true }),
    };
  }

  private readIfThere(path: string): Buffer | undefined {
    const descriptor = openIfFile(path);
    if (descriptor === undefined) return undefined;
    try {
      return fs.readFileSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
  }

  /** A new entry is written in place, which saves a rename. If that is cut short, it fails its check and is replaced. */
  private write(path: string, pieces: Uint8Array[]): void {
    try {
      return this.writeFile(this.prepared(path), pieces, "wx");
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw error;
    }
    const temporary = this.prepared(this.temporaryPath());
    try {
      this.writeFile(temporary, pieces, "wx");
      replace(temporary, this.prepared(path));
    } catch (error) {
      fs.rmSync(temporary, { force: true });
      throw error;
    }
  }

  /** The pieces are not joined first, since allocating and filling one large buffer costs more than the write. */
  private writeFile(path: string, pieces: Uint8Array[], flag: "a" | "wx"): void {
    const descriptor = fs.openSync(path, flag);
    try {
      const written = fs.writevSync(descriptor, pieces);
      // A write that fills the disk stops short, and only the next one fails.
      if (written < pieces.reduce((size, { length }) => size + length, 0))
        fs.writeFileSync(descriptor, Buffer.concat(pieces).subarray(written));
    } catch (error) {
      // The error of a write names no path, and the user needs to know which disk is full.
      (error as Error).message += ` to ${this.root}`;
      throw error;
    } finally {
      fs.closeSync(descriptor);
    }
  }

  private recordPath(key: string): string {
    return `${this.root}${sep}notes${sep}${sha256Hex(key)}`;
  }

  private temporaryPath(): string {
    return `${this.root}${sep}tmp${sep}${randomUUID()}`;
  }

  private prepared(path: string): string {
    const folder = path.slice(0, path.lastIndexOf(sep));
    if (!this.madeFolders.has(folder)) fs.mkdirSync(folder, { recursive: true });
    this.madeFolders.add(folder);
    return path;
  }
}

/** It calls `stat` before `open`: in a cold run most entries are absent, and a thrown error costs more than that call. */
function openIfFile(path: string): number | undefined {
  try {
    return fs.statSync(path, { throwIfNoEntry: false })?.isFile() ? fs.openSync(path, "r") : undefined;
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** Renames, also over a folder that has taken an entry's place. */
function replace(from: string, to: string): void {
  try {
    fs.renameSync(from, to);
  } catch (error) {
    if (errorCode(error) !== "EISDIR") throw error;
    fs.rmSync(to, { recursive: true });
    fs.renameSync(from, to);
  }
}

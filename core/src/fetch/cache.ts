import { createHash, randomUUID } from "node:crypto";
import { createReadStream, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { type FileHandle, open, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { errorCode } from "../errors.ts";
import { type HashAlgorithm, integrityOf, parseIntegrity, sha256Hex } from "../util/integrity.ts";

/** The folder of this format, inside the cache folder. */
export const CACHE_FORMAT = "v1";

/** A body that grows past this goes to disk as it arrives. */
const IN_MEMORY_BYTES = 4 * 2 ** 20;

/** A hashed body that is not in the cache yet. Either keep it or discard it. */
export interface Received {
  integrity: string;
  read(): Promise<Buffer>;
  chunks(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  keep(): void;
  discard(): void;
}

/**
 * Files by their hash, and notes by key. Each appears by a rename, so runs can share the cache with no lock. Each is
 * checked when read, so damage is only a miss, and nothing needs to be flushed to disk.
 */
export class Cache {
  private readonly root: string;
  private readonly madeFolders = new Set<string>();

  constructor(cacheDir: string) {
    this.root = join(cacheDir, CACHE_FORMAT);
  }

  pathOf(integrity: string): string {
    const { algorithm, hex } = parseIntegrity(integrity);
    return join(this.root, algorithm, hex);
  }

  async read(integrity: string): Promise<Buffer | undefined> {
    const bytes = this.readIfThere(this.pathOf(integrity));
    return bytes && integrityOf(bytes, parseIntegrity(integrity).algorithm) === integrity ? bytes : undefined;
  }

  /** Like `read`, but in constant memory. */
  async has(integrity: string): Promise<boolean> {
    const { algorithm, hex } = parseIntegrity(integrity);
    const hash = createHash(algorithm);
    try {
      for await (const chunk of createReadStream(this.pathOf(integrity))) hash.update(chunk);
    } catch (error) {
      if (errorCode(error) === "ENOENT") return false;
      throw error;
    }
    return hash.digest("hex") === hex;
  }

  async receive(body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>, algorithm: HashAlgorithm): Promise<Received> {
    const hash = createHash(algorithm);
    const temporary = this.temporaryPath();
    const chunks: Uint8Array[] = [];
    let size = 0;
    let spill: FileHandle | undefined;
    try {
      for await (const chunk of body) {
        hash.update(chunk);
        chunks.push(chunk);
        size += chunk.length;
        if (size <= IN_MEMORY_BYTES) continue;
        spill ??= await open(this.prepared(temporary), "wx");
        await spill.appendFile(Buffer.concat(chunks.splice(0)));
      }
    } catch (error) {
      if (spill) rmSync(temporary, { force: true });
      throw error;
    } finally {
      await spill?.close();
    }
    const integrity = `${algorithm}-${hash.digest("base64")}`;
    return spill ? this.receivedOnDisk(integrity, temporary) : this.receivedInMemory(integrity, Buffer.concat(chunks));
  }

  readNote(key: string): unknown {
    const text = this.readIfThere(this.notePath(key))?.toString();
    const [checksum, json = ""] = text?.split("\n") ?? [];
    return checksum === sha256Hex(json) ? JSON.parse(json) : undefined;
  }

  writeNote(key: string, value: unknown): void {
    const json = JSON.stringify(value);
    this.write(this.notePath(key), `${sha256Hex(json)}\n${json}`);
  }

  private receivedInMemory(integrity: string, bytes: Buffer): Received {
    return {
      integrity,
      read: async () => bytes,
      chunks: () => [bytes],
      keep: () => this.write(this.pathOf(integrity), bytes),
      discard: () => {},
    };
  }

  private receivedOnDisk(integrity: string, temporary: string): Received {
    let path = temporary;
    return {
      integrity,
      read: () => readFile(path),
      chunks: () => createReadStream(path),
      keep: () => renameSync(temporary, (path = this.prepared(this.pathOf(integrity)))),
      discard: () => rmSync(temporary, { force: true }),
    };
  }

  private readIfThere(path: string): Buffer | undefined {
    try {
      return readFileSync(path);
    } catch (error) {
      if (errorCode(error) === "ENOENT") return undefined;
      throw error;
    }
  }

  private write(path: string, data: string | Uint8Array): void {
    const temporary = this.prepared(this.temporaryPath());
    try {
      writeFileSync(temporary, data);
      renameSync(temporary, this.prepared(path));
    } catch (error) {
      rmSync(temporary, { force: true });
      throw error;
    }
  }

  private notePath(key: string): string {
    return join(this.root, "notes", sha256Hex(key));
  }

  private temporaryPath(): string {
    return join(this.root, "tmp", randomUUID());
  }

  private prepared(path: string): string {
    const folder = dirname(path);
    if (!this.madeFolders.has(folder)) mkdirSync(folder, { recursive: true });
    this.madeFolders.add(folder);
    return path;
  }
}

import { createHash } from "node:crypto";
import type { FileHandle } from "node:fs/promises";
import { parseIntegrity } from "@denofetch/core/toolkit";

const CHUNK_BYTES = 128 * 1024;

/** A file's bytes. Each chunk overwrites the one before, so memory stays flat: use it before taking the next. */
export async function* chunksOf(file: FileHandle): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  for (let position = 0; ;) {
    const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

/** Hashes a stream with SHA-256, SHA-1 and the algorithms of the integrities that it will be held against. */
export class Hashes {
  readonly #hashes;

  constructor(integrities: readonly string[] = []) {
    const algorithms = ["sha256", "sha1", ...integrities.map((integrity) => parseIntegrity(integrity).algorithm)];
    this.#hashes = new Map(algorithms.map((algorithm) => [algorithm, createHash(algorithm)]));
  }

  static async of(content: AsyncIterable<Uint8Array>, integrities?: readonly string[]): Promise<Hashes> {
    const hashes = new Hashes(integrities);
    for await (const chunk of content) hashes.update(chunk);
    return hashes;
  }

  update(chunk: Uint8Array): void {
    for (const hash of this.#hashes.values()) hash.update(chunk);
  }

  get sha256(): string {
    return this.#digest("sha256").toString("hex");
  }

  get shasum(): string {
    return this.#digest("sha1").toString("hex");
  }

  /** The stream's own SRI, in the algorithm of `integrity`. */
  like(integrity: string): string {
    const { algorithm } = parseIntegrity(integrity);
    return `${algorithm}-${this.#digest(algorithm).toString("base64")}`;
  }

  matches(integrity: string): boolean {
    const { algorithm, hex } = parseIntegrity(integrity);
    return this.#digest(algorithm).toString("hex") === hex;
  }

  #digest(algorithm: string): Buffer {
    return this.#hashes.get(algorithm)!.copy().digest();
  }
}

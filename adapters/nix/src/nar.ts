import { createHash, type Hash } from "node:crypto";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";

/** A file on disk, or bytes. */
export type Source = { file: string } | { content: Uint8Array };

const chunk = Buffer.allocUnsafe(2 ** 18);

/** The hash that Nix gives a folder of plain files, with no subfolder: SHA-256 of its NAR, as SRI. */
export function narHash(files: ReadonlyMap<string, Source>): string {
  const hash = createHash("sha256");
  const words = (...texts: (string | Uint8Array)[]): void => {
    for (const text of texts) framed(hash, Buffer.byteLength(text), () => hash.update(text));
  };

  words("nix-archive-1", "(", "type", "directory");
  for (const [name, source] of [...files].sort(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b)))) {
    words("entry", "(", "name", name, "node", "(", "type", "regular", "contents");
    if ("file" in source) hashFile(hash, source.file);
    else words(source.content);
    words(")", ")");
  }
  words(")");
  return `sha256-${hash.digest("base64")}`;
}

/** A NAR is a row of strings: each has its length in front, and is padded to eight bytes. */
function framed(hash: Hash, length: number, addBody: () => void): void {
  const header = Buffer.alloc(8);
  header.writeBigUInt64LE(BigInt(length));
  hash.update(header);
  addBody();
  hash.update(Buffer.alloc((8 - (length % 8)) % 8));
}

function hashFile(hash: Hash, path: string): void {
  const descriptor = openSync(path, "r");
  try {
    framed(hash, fstatSync(descriptor).size, () => {
      for (let read; (read = readSync(descriptor, chunk)) > 0;) hash.update(chunk.subarray(0, read));
    });
  } finally {
    closeSync(descriptor);
  }
}

import { DenofetchError } from "@denofetch/core";
import { type TarballOptions, visitTarball } from "./tar/entries.ts";

const MAX_READ_BYTES = 16 * 2 ** 20;

export interface TarballFiles {
  /** Every regular file, by its path in the package. */
  paths: Set<string>;
  /** The contents of those that were asked for. */
  contents: Map<string, Buffer>;
}

export interface TarballQuery extends TarballOptions {
  /** Which files to read. They are held in memory, so each may have at most 16 MB. */
  wanted(path: string): boolean;
}

/** Looks into a package's tarball, as Deno would unpack it, and writes nothing. */
export async function readTarballFiles(file: string, query: TarballQuery): Promise<TarballFiles> {
  const files: TarballFiles = { paths: new Set(), contents: new Map() };
  await visitTarball(file, query, ({ path, type, size }) => {
    if (type !== "file" || path === undefined) return undefined;
    files.paths.add(path);
    if (!query.wanted(path)) return undefined;
    if (size > MAX_READ_BYTES) {
      const message = `${query.label} unpacks to more than the limit of ${MAX_READ_BYTES} bytes for its ${path}.`;
      throw new DenofetchError("LIMIT_EXCEEDED", message, { hint: "Leave the package out with --exclude." });
    }
    const pieces: Buffer[] = [];
    return (bytes, isLast) => {
      pieces.push(bytes);
      if (isLast) files.contents.set(path, Buffer.concat(pieces));
    };
  });
  return files;
}

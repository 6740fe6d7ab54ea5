import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { DenofetchError, type Limits } from "@denofetch/core";
import { errorMessage } from "@denofetch/core/toolkit";
import type { ReadEntry } from "tar";

const MAX_READ_BYTES = 16 * 2 ** 20;
/** Room for one entry's headers, long names and padding. */
const OVERHEAD_BYTES = 4096;

export interface TarballFiles {
  /** Every regular file, by its path in the package. */
  paths: Set<string>;
  /** The contents of those that were asked for. */
  contents: Map<string, Buffer>;
}

export interface TarballQuery {
  /** What errors call the tarball. */
  label: string;
  limits: Pick<Limits, "unpackedBytes" | "unpackedEntries">;
  /** Which files to read. They are held in memory, so each may have at most 16 MB. */
  wanted(path: string): boolean;
}

/** Deno drops an entry's first folder, whatever its name. */
function pathInPackage(entry: ReadEntry): string {
  const [, ...parts] = entry.path.split(/\/+/);
  return parts.filter((part) => part !== ".").join("/");
}

function tooLarge({ label }: TarballQuery, limit: string, hint: string): DenofetchError {
  return new DenofetchError("LIMIT_EXCEEDED", `${label} unpacks to more than the limit of ${limit}.`, { hint });
}

function overLimit(query: TarballQuery, key: keyof TarballQuery["limits"]): DenofetchError {
  const limit = `${query.limits[key]} ${key === "unpackedBytes" ? "bytes" : "entries"}`;
  return tooLarge(query, limit, `If you trust it, raise limits.${key} in the config.`);
}

/** Hands each entry to `visit`, which must consume it or throw. Reads nothing past the archive's end mark. */
async function forEachEntry(file: string, query: TarballQuery, visit: (entry: ReadEntry) => void): Promise<void> {
  const { Parser } = await import("tar/parse");
  const { unpackedBytes, unpackedEntries } = query.limits;
  const seen = { entries: 0, declaredBytes: 0, inflatedBytes: 0, end: false };
  let failure: unknown;
  const parser = new Parser({ strict: true });
  parser.on("error", (error) => (failure ??= error));
  parser.on("eof", () => (seen.end = true));
  parser.on("entry", (entry: ReadEntry) => {
    try {
      if (++seen.entries > unpackedEntries) throw overLimit(query, "unpackedEntries");
      if ((seen.declaredBytes += entry.size) > unpackedBytes) throw overLimit(query, "unpackedBytes");
      visit(entry);
    } catch (error) {
      failure ??= error;
    }
  });
  for await (const chunk of pipeline(createReadStream(file), createGunzip(), () => {})) {
    parser.write(chunk);
    if (failure) throw failure;
    if (seen.end) return;
    // The parser skips some kinds of entry without reporting them.
    seen.inflatedBytes += chunk.length;
    if (seen.inflatedBytes > unpackedBytes + (seen.entries + 1) * OVERHEAD_BYTES)
      throw overLimit(query, "unpackedBytes");
  }
  parser.end();
  if (failure) throw failure;
}

/** Looks into a package's tarball, as Deno would unpack it, and writes nothing. */
export async function readTarballFiles(file: string, query: TarballQuery): Promise<TarballFiles> {
  const files: TarballFiles = { paths: new Set(), contents: new Map() };
  const collect = (entry: ReadEntry): void => {
    const path = pathInPackage(entry);
    const isFile = /^(Old|Contiguous)?File$/.test(entry.type);
    if (isFile) files.paths.add(path);
    if (!isFile || !query.wanted(path)) return void entry.resume();
    if (entry.size > MAX_READ_BYTES) {
      throw tooLarge(query, `${MAX_READ_BYTES} bytes for its ${path}`, "Leave the package out with --exclude.");
    }
    const chunks: Buffer[] = [];
    entry.on("end", () => files.contents.set(path, Buffer.concat(chunks)));
    entry.on("data", (chunk: Buffer) => chunks.push(chunk));
  };
  try {
    await forEachEntry(file, query, collect);
    return files;
  } catch (error) {
    if (error instanceof DenofetchError) throw error;
    throw new DenofetchError("ARCHIVE_INVALID", `${query.label} is not a gzipped tarball: ${errorMessage(error)}.`, {
      hint: "Leave the package out with --exclude, or lock another version.",
      cause: error,
    });
  }
}

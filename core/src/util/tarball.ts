import { createReadStream } from "node:fs";
import type { Limits } from "../engine/settings.ts";
import { DenofetchError, errorMessage } from "../errors.ts";

const MAX_READ_BYTES = 16 * 2 ** 20;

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

/** Looks into a package's tarball, as Deno would unpack it, and writes nothing. */
export async function readTarballFiles(file: string, { label, limits, wanted }: TarballQuery): Promise<TarballFiles> {
  const { Parser } = await import("tar/parse");
  const files: TarballFiles = { paths: new Set(), contents: new Map() };
  const input = createReadStream(file);
  let entries = 0;
  let bytes = 0;
  const tooLarge = (what: string, hint: string): DenofetchError =>
    new DenofetchError("LIMIT_EXCEEDED", `${label} unpacks to more than the limit of ${what}.`, { hint });
  const raise = (key: string): string => `If you trust it, raise limits.${key} in the config.`;

  await new Promise<void>((resolve, reject) => {
    const parser = new Parser({ maxDecompressionRatio: Infinity });
    parser.on("entry", (entry) => {
      const path = (entry.path as string)
        .split(/\/+/)
        .slice(1)
        .filter((part) => part !== ".")
        .join("/");
      const isFile = /^(Old|Contiguous)?File$/.test(entry.type);
      const isWanted = isFile && wanted(path);
      bytes += entry.size;
      if (++entries > limits.unpackedEntries) {
        return parser.abort(tooLarge(`${limits.unpackedEntries} entries`, raise("unpackedEntries")));
      }
      if (bytes > limits.unpackedBytes)
        return parser.abort(tooLarge(`${limits.unpackedBytes} bytes`, raise("unpackedBytes")));
      if (isWanted && entry.size > MAX_READ_BYTES) {
        return parser.abort(
          tooLarge(`${MAX_READ_BYTES} bytes for its ${path}`, "Leave the package out with --exclude."),
        );
      }
      if (isFile) files.paths.add(path);
      if (!isWanted) return void entry.resume();
      const chunks: Buffer[] = [];
      entry.on("end", () => files.contents.set(path, Buffer.concat(chunks)));
      entry.on("data", (chunk: Buffer) => chunks.push(chunk));
    });
    parser.on("warn", (code, message) => code === "TAR_BAD_ARCHIVE" && reject(new Error(message)));
    parser.on("error", reject).on("end", resolve);
    input.on("error", reject).pipe(parser);
  })
    .catch((error: unknown) => {
      if (error instanceof DenofetchError) throw Object.assign(error, { code: "LIMIT_EXCEEDED" });
      throw new DenofetchError("ARCHIVE_INVALID", `${label} is not a gzipped tarball: ${errorMessage(error)}`, {
        hint: "Leave the package out with --exclude, or lock another version.",
        cause: error,
      });
    })
    .finally(() => input.destroy());
  return files;
}

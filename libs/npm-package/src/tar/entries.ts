import { DenofetchError, type Limits } from "@denofetch/core";
import { inflateFile } from "./inflate.ts";
import { type TarEntry, TarError, TarReader, type TarSink } from "./reader.ts";

/** One entry of a package's tarball. */
export interface TarballEntry extends TarEntry {
  /** Where Deno unpacks it, below the package's folder. Absent if its name leads out of that folder. */
  path: string | undefined;
}

export interface TarballOptions {
  /** What errors call the tarball. */
  label: string;
  limits: Pick<Limits, "unpackedBytes" | "unpackedEntries">;
}

/** An archive that grows past these is measured to its end before more is visited, so that a bomb is refused quickly. */
const UNUSUAL = { entries: 20_000, bytes: 512 * 2 ** 20 };

/** No file system takes a longer path. */
const LONGEST_NAME = 4096;

/**
 * Calls `visit` for each entry of a gzipped tarball, within the limits. To get the entry's bytes, `visit` returns a
 * function that takes them. Reads nothing past the archive's end mark.
 */
export async function visitTarball(
  file: string,
  options: TarballOptions,
  visit: (entry: TarballEntry) => TarSink | undefined,
): Promise<void> {
  const tally = new Tally(options);
  const reader = new TarReader((entry) => {
    tally.add(entry);
    const path = pathInPackage(entry);
    return path === "" ? undefined : visit({ ...entry, path });
  });
  try {
    let isMeasured = false;
    for await (const chunk of inflateFile(file)) {
      reader.push(chunk);
      if (reader.ended) break;
      if (isMeasured || (tally.entries < UNUSUAL.entries && tally.bytes < UNUSUAL.bytes)) continue;
      await measure(file, options);
      isMeasured = true;
    }
    reader.end();
  } catch (error) {
    if (!(error instanceof TarError)) throw error;
    throw new DenofetchError("ARCHIVE_INVALID", `Cannot unpack ${options.label}: ${error.message}.`, {
      hint: "It matches its hash, so it was published like this. Use another version, or leave it out with --exclude.",
    });
  }
}

/**
 * The entry's path as Deno has it: less its first component, and with `.` and `..` resolved by name. Empty if nothing
 * is left of it, and absent if it would leave the package's folder.
 */
export function pathInPackage({ name, type }: Pick<TarEntry, "name" | "type">): string | undefined {
  if (name.length > LONGEST_NAME) throw new TarError(`an entry's name has over ${LONGEST_NAME} characters`);
  if (/^(\/|\.\.(\/|$))|\0/.test(name)) return undefined;
  const rest = name.slice(name.indexOf("/") + 1 || name.length);
  if (!/(^|\/)\.{0,2}(\/|$)/.test(rest)) return rest;

  const given = rest.split("/");
  const parts: string[] = [];
  for (const part of given) {
    if (part === ".." && parts.pop() === undefined) return undefined;
    if (part !== ".." && part !== "." && part !== "") parts.push(part);
  }
  const replacesTheFolder = parts.length === 0 && type !== "folder" && given.includes("..");
  return replacesTheFolder ? undefined : parts.join("/");
}

class Tally {
  entries = 0;
  bytes = 0;
  #headers = 0;

  constructor(private readonly options: TarballOptions) {}

  add({ name, size }: TarEntry): void {
    const { limits } = this.options;
    if (name !== "") this.entries++;
    this.bytes += size;
    // An entry may have a few headers of attributes before it.
    const entries = Math.max(this.entries, ++this.#headers / 4);
    if (entries > limits.unpackedEntries) throw tarballOverLimit("unpackedEntries", this.options);
    if (this.bytes > limits.unpackedBytes) throw tarballOverLimit("unpackedBytes", this.options);
  }
}

/** The error for a tarball that holds more than one of its limits allows. */
export function tarballOverLimit(
  limit: keyof TarballOptions["limits"],
  { label, limits }: TarballOptions,
): DenofetchError {
  const amount = `${limits[limit]} ${limit === "unpackedBytes" ? "bytes" : "entries"}`;
  return new DenofetchError("LIMIT_EXCEEDED", `Cannot unpack ${label}: it holds more than the limit of ${amount}.`, {
    hint: `If you trust it, raise limits.${limit} in the config. Else leave it out with --exclude.`,
  });
}

async function measure(file: string, options: TarballOptions): Promise<void> {
  const tally = new Tally(options);
  const reader = new TarReader((entry) => void tally.add(entry));
  for await (const chunk of inflateFile(file)) {
    reader.push(chunk);
    if (reader.ended) return;
  }
}

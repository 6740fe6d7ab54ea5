import { DenofetchError, type Limits, type Step } from "@denofetch/core";
import { errorCode, errorMessage, isContainedPath } from "@denofetch/core/toolkit";
import { inflateFile } from "./inflate.ts";
import type { OpenFile, PartWriter } from "./part-writer.ts";
import { type TarEntry, TarError, TarReader, type TarSink } from "./tar.ts";

type ExtractStep = Step & { kind: "extract" };

/** An archive that grows past these is measured to its end before more is written, so that a bomb is refused quickly. */
const UNUSUAL = { entries: 20_000, bytes: 512 * 2 ** 20 };

/** No file system takes a longer path. */
const LONGEST_NAME = 4096;

/** Unpacks the gzipped tarball `file` into the part's folder `into`. */
export function unpack(file: string, step: ExtractStep, into: string, writer: PartWriter, limits: Limits): void {
  const tally = new Tally(limits);
  const executables = new Set(step.executables);
  const countBefore = writer.count;
  const reader = new TarReader((entry) => {
    tally.add(entry);
    const name = nameInPackage(entry.name);
    if (name === "") return undefined;
    const path = into === "" ? name : `${into}/${name}`;
    // Deep names make folders that no entry counts.
    if (writer.count - countBefore > limits.unpackedEntries) throw tooManyEntries(limits);
    if (entry.type === "file") return fileSink(writer, path, (entry.mode & 0o100) !== 0 || executables.has(name));
    writer.folder(entry.type === "folder" ? path : path.slice(0, Math.max(path.lastIndexOf("/"), 0)));
    return undefined;
  });
  try {
    writer.folder(into);
    let isMeasured = false;
    for (const chunk of inflateFile(file)) {
      reader.push(chunk);
      if (reader.ended) break;
      if (isMeasured || (tally.entries < UNUSUAL.entries && tally.bytes < UNUSUAL.bytes)) continue;
      measure(file, limits);
      isMeasured = true;
    }
    reader.end();
  } catch (error) {
    throw explain(error, step);
  }
}

function fileSink(writer: PartWriter, path: string, executable: boolean): TarSink {
  let file: OpenFile | undefined;
  return (bytes, isLast) => {
    if (isLast && !file) return writer.file(path, bytes, executable);
    file ??= writer.open(path, executable);
    file.write(bytes);
    if (isLast) file.close();
  };
}

/** The entry's path less its first component, as Deno has it. Empty if nothing is left. */
export function nameInPackage(name: string): string {
  if (name.length > LONGEST_NAME) throw new TarError(`an entry's name has over ${LONGEST_NAME} characters`);
  const rest = name.slice(name.indexOf("/") + 1 || name.length);
  const isPlain = !/(^|\/)\.{0,2}(\/|$)/.test(rest);
  const path = isPlain
    ? rest
    : rest
        .split("/")
        .filter((part) => part !== "" && part !== ".")
        .join("/");
  const leaves = /^\/|(^|\/)\.\.(\/|$)|\0/.test(name);
  if (leaves || (process.platform === "win32" && path !== "" && !isContainedPath(path))) {
    throw new DenofetchError("ARCHIVE_UNSAFE", `its entry ${JSON.stringify(name)} would leave the package's folder`, {
      hint: "Do not trust this package. Remove it from the project, or leave it out with --exclude.",
    });
  }
  return path;
}

class Tally {
  entries = 0;
  bytes = 0;
  #headers = 0;

  constructor(private readonly limits: Limits) {}

  add({ name, size }: TarEntry): void {
    if (name !== "") this.entries++;
    this.bytes += size;
    // An entry may have a few headers of attributes before it.
    if (Math.max(this.entries, ++this.#headers / 4) > this.limits.unpackedEntries) throw tooManyEntries(this.limits);
    if (this.bytes > this.limits.unpackedBytes) throw overLimit("unpackedBytes", this.limits, "bytes");
  }
}

function tooManyEntries(limits: Limits): DenofetchError {
  return overLimit("unpackedEntries", limits, "entries");
}

function overLimit(limit: keyof Limits, limits: Limits, unit: string): DenofetchError {
  return new DenofetchError("LIMIT_EXCEEDED", `it holds more than the limit of ${limits[limit]} ${unit}`, {
    hint: `If you trust it, raise limits.${limit} in the config. Else leave it out with --exclude.`,
  });
}

function measure(file: string, limits: Limits): void {
  const tally = new Tally(limits);
  const reader = new TarReader((entry) => void tally.add(entry));
  for (const chunk of inflateFile(file)) {
    reader.push(chunk);
    if (reader.ended) return;
  }
}

function explain(error: unknown, step: ExtractStep): unknown {
  const subject = `Cannot unpack ${step.package === undefined ? step.url : `${step.package} (${step.url})`}`;
  let explained: DenofetchError;
  if (error instanceof DenofetchError) {
    explained = new DenofetchError(error.code, `${subject}: ${error.message.replace(/\.$/, "")}.`, {
      hint: error.hint,
    });
  } else if (error instanceof TarError || errorCode(error)?.startsWith("Z_")) {
    const reason = error instanceof TarError ? error.message : `it is not valid gzip (${errorMessage(error)})`;
    explained = new DenofetchError("ARCHIVE_INVALID", `${subject}: ${reason}.`, {
      hint: "It matches its hash, so it was published like this. Use another version, or leave it out with --exclude.",
    });
  } else if (errorCode(error) === "ENAMETOOLONG") {
    explained = new DenofetchError("ARCHIVE_INVALID", `${subject}: an entry's name is too long for this file system.`, {
      hint: "Choose a shorter --out, or leave the package out with --exclude.",
    });
  } else return error;
  explained.package = step.package;
  return explained;
}

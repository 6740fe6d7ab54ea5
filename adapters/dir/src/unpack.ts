import { DenofetchError, type Limits, type Step } from "@denofetch/core";
import { errorCode, isContainedPath } from "@denofetch/core/toolkit";
import { tarballOverLimit, visitTarball } from "@denofetch/npm-package";
import { type OpenFile, parentOf, type PartWriter } from "./part-writer.ts";

type ExtractStep = Step & { kind: "extract" };

/** Unpacks the gzipped tarball `file` into the part's folder `into`. */
export async function unpack(
  file: string,
  step: ExtractStep,
  into: string,
  writer: PartWriter,
  limits: Limits,
): Promise<void> {
  const label = step.package === undefined ? step.url : `${step.package} (${step.url})`;
  const executables = new Set(step.executables);
  const countBefore = writer.count;
  try {
    writer.folder(into);
    await visitTarball(file, { label, limits }, ({ name, path: inPackage, type, mode }) => {
      if (inPackage === undefined || (process.platform === "win32" && !isContainedPath(inPackage))) {
        throw unsafeEntry(label, name);
      }
      // Deep names make folders that no entry counts.
      if (writer.count - countBefore > limits.unpackedEntries) {
        throw tarballOverLimit("unpackedEntries", { label, limits });
      }
      const path = into === "" ? inPackage : `${into}/${inPackage}`;
      if (type === "file") return fileSink(writer, path, (mode & 0o100) !== 0 || executables.has(inPackage));
      writer.folder(type === "folder" ? path : parentOf(path));
      return undefined;
    });
  } catch (error) {
    const explained = explain(error, label);
    if (explained instanceof DenofetchError) explained.package = step.package;
    throw explained;
  }
}

function fileSink(writer: PartWriter, path: string, executable: boolean): (bytes: Buffer, isLast: boolean) => void {
  let file: OpenFile | undefined;
  return (bytes, isLast) => {
    if (isLast && !file) return writer.file(path, bytes, executable);
    file ??= writer.open(path, executable);
    file.write(bytes);
    if (isLast) file.close();
  };
}

function unsafeEntry(label: string, name: string): DenofetchError {
  const message = `Cannot unpack ${label}: its entry ${JSON.stringify(name)} would leave the package's folder.`;
  return new DenofetchError("ARCHIVE_UNSAFE", message, {
    hint: "Do not trust this package. Remove it from the project, or leave it out with --exclude.",
  });
}

/** Names the tarball in the errors of the writer and the file system, which do not know it. */
function explain(error: unknown, label: string): unknown {
  if (error instanceof DenofetchError && error.code === "OUTPUT_PATH") {
    return new DenofetchError(error.code, `Cannot unpack ${label}: ${error.message}`, { hint: error.hint });
  }
  if (errorCode(error) !== "ENAMETOOLONG") return error;
  const message = `Cannot unpack ${label}: an entry's name is too long for this file system.`;
  return new DenofetchError("ARCHIVE_INVALID", message, {
    hint: "Choose a shorter --out, or leave the package out with --exclude.",
  });
}

import { DenofetchError, type Step } from "@denofetch/core";
import { errorMessage, isContainedPath } from "@denofetch/core/toolkit";
import { applyPatch, parsePatch, type StructuredPatch } from "diff";
import type { PartWriter } from "./part-writer.ts";

/** Applies a diff to the part's folder `folder`, as `patch -p1` does with no fuzz. */
export function applyDiff(step: Step & { kind: "patch" }, folder: string, writer: PartWriter): void {
  const fail = (reason: string): never => {
    throw new DenofetchError("PATCH_FAILED", `Cannot apply ${step.name} to ${step.package ?? step.path}: ${reason}.`, {
      hint: "Make the patch again, against the version that the lock names.",
    });
  };
  const pathOf = (name: string | undefined): string | undefined => {
    if (name === undefined || name === "/dev/null") return undefined;
    const path = name.slice(name.indexOf("/") + 1);
    if (!isContainedPath(path)) fail(`${JSON.stringify(name)} is outside the package`);
    return folder === "" ? path : `${folder}/${path}`;
  };
  let files: StructuredPatch[] = [];
  try {
    files = parsePatch(step.diff).filter(({ oldFileName, newFileName }) => oldFileName ?? newFileName);
  } catch (error) {
    fail(errorMessage(error));
  }
  if (files.length === 0) fail("it is not a unified diff");

  for (const file of files) {
    const from = file.isCreate ? undefined : pathOf(file.oldFileName);
    const to = file.isDelete ? undefined : pathOf(file.newFileName);
    const isMove = file.isRename || file.isCopy;
    const source =
      (isMove || (from !== undefined && writer.kindOf(from)) ? from : to) ?? from ?? fail("it names no file");
    const kind = writer.kindOf(source);
    const exists = kind === "file" || kind === "executable";
    if (!exists && file.hunks.some(({ oldLines }) => oldLines > 0)) fail(`${source} does not exist`);
    const before = exists ? writer.read(source).toString("latin1") : "";
    if (from === undefined && before !== "") fail(`${source} exists already`);
    const after = applyPatch(before, asBytes(file), { fuzzFactor: 0, autoConvertLineEndings: false });
    if (after === false) return fail(`${source} does not have the lines that it changes`);
    const executable = file.newMode ? (parseInt(file.newMode, 8) & 0o100) !== 0 : kind === "executable";
    if (to !== undefined) writer.file(isMove ? to : source, Buffer.from(after, "latin1"), executable);
    if (exists && (to === undefined || file.isRename)) {
      writer.remove(source);
      writer.removeEmptyParents(source, folder);
    }
  }
}

/** The files that a diff names, relative to the folder that it applies to. One that is no diff names none. */
export function pathsIn(diff: string): string[] {
  try {
    const names = parsePatch(diff).flatMap(({ oldFileName, newFileName }) => [oldFileName, newFileName]);
    return names.flatMap((name) => (name && name !== "/dev/null" ? name.slice(name.indexOf("/") + 1) : []));
  } catch {
    return [];
  }
}

/** One character a byte, so that lines which are not UTF-8 pass through unchanged. */
function asBytes(file: StructuredPatch): StructuredPatch {
  const toBytes = (line: string): string => Buffer.from(line).toString("latin1");
  return { ...file, hunks: file.hunks.map((hunk) => ({ ...hunk, lines: hunk.lines.map(toBytes) })) };
}

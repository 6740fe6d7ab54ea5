import { DenofetchError } from "@denofetch/core";
import { assertIntact, errorMessage, isContainedPath } from "@denofetch/core/toolkit";
import { applyPatch, parsePatch, type StructuredPatch, structuredPatch } from "diff";

/** One of the user's diff files. */
export interface Patch {
  /** The file's path from the lock's folder. */
  name: string;
  changes: StructuredPatch[];
}

/** The text files of a package, by path. */
export interface Files {
  has(path: string): boolean;
  get(path: string): string | undefined;
}

/** From a path to its new text, or to nothing if it is deleted. */
export type Edits = Map<string, string | undefined>;

const NO_FILE = "/dev/null";
const HOW_TO_MAKE = "Make it again with `git diff` or `diff -u`, from a copy of the locked version of the package.";

export function parseDiff(text: string, name: string): Patch {
  assertIntact(text, { path: name, hint: HOW_TO_MAKE });
  const invalid = (reason: string): DenofetchError =>
    new DenofetchError("PATCH_INVALID", `${name} ${reason}`, { hint: HOW_TO_MAKE });
  let parsed: StructuredPatch[];
  try {
    // `git format-patch` signs off with a line that reads as a removal.
    parsed = parsePatch(text.replace(/^-- \n\d[^\n]*\n*$(?![^])/m, ""));
  } catch (error) {
    throw invalid(`is not a whole unified diff: ${errorMessage(error)}`);
  }
  const binary = parsed.find((change) => change.isBinary);
  if (binary || /^GIT binary patch$/m.test(text)) throw invalid("changes a binary file, which a patch cannot do.");
  const changes = parsed.filter(
    (change) => change.hunks.length > 0 || change.isRename || change.isCopy || change.isCreate || change.isDelete,
  );
  if (changes.length === 0) throw invalid("is not a unified diff, or changes no file.");
  if (changes.some(({ oldFileName, newFileName }) => !oldFileName || !newFileName))
    throw invalid("has a change with no --- and +++ lines.");
  return { name, changes };
}

/** The paths that a diff's file name may stand for: as with `patch -p1`, as patch-package writes it, or as it is. */
function readings(fileName: string, packageName: string): string[] {
  const stripped = fileName.slice(fileName.indexOf("/") + 1);
  const installed = `/node_modules/${packageName}/`;
  const at = `/${fileName}`.lastIndexOf(installed);
  return [...(at === -1 ? [] : [fileName.slice(at + installed.length - 1)]), stripped, fileName];
}

/** Every path that `applyDiff` may ask for. */
export function pathsNamedBy({ changes }: Patch, packageName: string): string[] {
  return changes
    .flatMap(({ oldFileName, newFileName }) => [oldFileName!, newFileName!])
    .flatMap((name) => readings(name, packageName));
}

export function patchFailed(patch: Patch, id: string, reason: string, hint = HOW_TO_MAKE): DenofetchError {
  const error = new DenofetchError("PATCH_FAILED", `${patch.name} does not apply to ${id}: ${reason}`, { hint });
  error.package = id;
  return error;
}

/** Applies one file's hunks. They may have moved, but their lines must match, apart from a CR at the end. */
export function applyHunks(
  patch: Patch,
  change: StructuredPatch,
  text: string,
  target: { id: string; path: string },
): string {
  const plain = (line = "\n"): string => line.replace(/^\uFEFF|\r$/g, "");
  const apply = (hunks: StructuredPatch["hunks"]): string | false =>
    applyPatch(
      text,
      { ...change, hunks },
      { compareLine: (_number, line, _operation, wanted) => plain(line) === plain(wanted) },
    );
  const result = apply(change.hunks);
  if (result !== false) return result;
  const index = change.hunks.findIndex((_hunk, last) => apply(change.hunks.slice(0, last + 1)) === false);
  const hunk = `hunk ${index + 1}, at line ${change.hunks[index]!.oldStart},`;
  throw patchFailed(patch, target.id, `${hunk} does not match ${target.path}.`);
}

/** Works out what a patch does to a package's files. */
export function applyDiff(patch: Patch, files: Files, target: { id: string; name: string }): Edits {
  const edits: Edits = new Map();
  const exists = (path: string): boolean => (edits.has(path) ? edits.get(path) !== undefined : files.has(path));
  const fail = (reason: string): DenofetchError => patchFailed(patch, target.id, reason);

  for (const change of patch.changes) {
    const [oldNames, newNames] = [change.oldFileName!, change.newFileName!].map((name) =>
      name === NO_FILE ? [] : readings(name, target.name),
    ) as [string[], string[]];
    const isMoved = change.isRename || change.isCopy;
    const from = [...(isMoved ? [] : newNames), ...oldNames].find(exists);
    // `diff -N` names a new file on both sides.
    const isNew =
      change.isCreate ||
      oldNames.length === 0 ||
      (from === undefined && change.hunks.length > 0 && change.hunks.every(({ oldLines }) => oldLines === 0));
    const to = change.isDelete || newNames.length === 0 ? undefined : isNew || isMoved ? newNames[0] : from;

    if (!isNew && from === undefined) throw fail(`it has no file ${(newNames[0] ?? oldNames[0])!}.`);
    if (to !== undefined && (!isContainedPath(to) || /[\p{Cc}"\\]/u.test(to)))
      throw fail(`${JSON.stringify(to)} is not a plain path inside the package.`);
    if ((isNew || isMoved) && to !== undefined && exists(to)) throw fail(`${to} exists already.`);
    const before = isNew ? "" : (edits.get(from!) ?? files.get(from!));
    if (before === undefined) throw fail(`${from} is not UTF-8 text.`);

    const after = applyHunks(patch, change, before, { id: target.id, path: isNew ? to! : from! });
    if (to === undefined && after !== "") throw fail(`${from} has more lines than the diff deletes.`);
    if (isNew ? after === "" : before === "" && to !== from)
      throw fail(`${to ?? from} is empty, and an empty file cannot be added or deleted.`);
    if (!isNew && to !== from && !change.isCopy) edits.set(from!, undefined);
    if (to !== undefined) edits.set(to, after);
  }
  return edits;
}

/** A diff with exact line numbers and line ends, and nothing of git's, which every `patch` program reads alike. */
export function exactDiff(files: Files, edits: Edits): string {
  const lines: string[] = [];
  for (const [path, after] of edits) {
    const before = files.get(path);
    if ((before ?? "") === (after ?? "")) continue;
    // A tab ends a name that has spaces.
    const header = (side: string, text: string | undefined): string =>
      text === undefined ? NO_FILE : `${side}/${path}${path.includes(" ") ? "\t" : ""}`;
    lines.push(`--- ${header("a", before)}`, `+++ ${header("b", after)}`);
    for (const hunk of structuredPatch("", "", before ?? "", after ?? "", undefined, undefined, { context: 3 }).hunks) {
      const range = (start: number, count: number): string => `${count === 0 ? start - 1 : start},${count}`;
      lines.push(
        `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`,
        hunk.lines.join("\n"),
      );
    }
  }
  return lines.map((line) => `${line}\n`).join("");
}

/** The text of `bytes`, if writing it back as UTF-8 gives the same bytes. */
export function asText(bytes: Buffer): string | undefined {
  const text = bytes.toString();
  return Buffer.from(text).equals(bytes) ? text : undefined;
}

import { join, resolve } from "node:path";
import { DenofetchError, type FileReader } from "@denofetch/core";
import { readTextFile } from "@denofetch/core/toolkit";
import { parseDenoJson, readProject } from "@denofetch/project";
import { foldersUpFrom, isFile } from "./folders.ts";

const HOW_TO_MAKE_ONE = "Run `deno install` in the project to write one, or name one with --lock.";

const notFound = (message: string, hint = HOW_TO_MAKE_ONE): DenofetchError =>
  new DenofetchError("LOCK_NOT_FOUND", message, { hint });

const denoJsonIn = (folder: string, files: FileReader): string | undefined =>
  [join(folder, "deno.json"), join(folder, "deno.jsonc")].find((path) => isFile(path, files));

/** The `lock` key of a deno.json: a path, `false`, or nothing where it leaves the lock to the default. */
function lockSetting(path: string, files: FileReader): string | false | undefined {
  const text = readTextFile(path, files);
  if (!text?.includes("lock")) return undefined;
  const config = parseDenoJson(text, { path, hint: "Correct the file, or restore it from version control." });
  const { lock } = (config ?? {}) as { lock?: boolean | string | { path?: unknown } | null };
  const value = typeof lock === "object" ? lock?.path : lock;
  return typeof value === "string" || value === false ? value : undefined;
}

function lockIn(folder: string, files: FileReader): string | DenofetchError | undefined {
  const denoJson = denoJsonIn(folder, files);
  const setting = denoJson && lockSetting(denoJson, files);
  const path = resolve(folder, setting || "deno.lock");
  if (isFile(path, files)) return path;
  if (setting) return notFound(`${denoJson} names the lock ${path}, which does not exist.`);
  if (setting !== false) return undefined;
  return notFound(
    `There is no deno.lock: ${denoJson} says "lock": false.`,
    "Remove that key, then run `deno install` to write a lock.",
  );
}

function hasMember(root: string, folder: string, files: FileReader): boolean {
  try {
    return readProject(root, files)?.folders.some(({ dir, linked }) => dir === folder && !linked) ?? false;
  } catch (error) {
    // A broken project further up is no concern of one that has its own lock.
    if (lockIn(folder, files)) return false;
    throw error;
  }
}

/** The lock that Deno would use in `cwd`, or else the error that says why there is none. */
export function findLock(cwd: string, files: FileReader): string | DenofetchError {
  const [nearest, ...above] = [...foldersUpFrom(cwd)].filter(
    (folder) => denoJsonIn(folder, files) ?? isFile(join(folder, "deno.lock"), files),
  );
  const yarn = isFile(join(cwd, "yarn.lock"), files) ? " For the yarn.lock that is here: --lock yarn.lock" : "";
  if (!nearest) return notFound(`There is no deno.lock in ${cwd} or any folder above it.`, HOW_TO_MAKE_ONE + yarn);
  // A workspace has one lock, even where a member still has an old one of its own.
  const root = above.find((folder) => hasMember(folder, nearest, files)) ?? nearest;
  return (
    lockIn(root, files) ??
    lockIn(nearest, files) ??
    notFound(`The project in ${root} has no deno.lock.`, HOW_TO_MAKE_ONE + yarn)
  );
}

/** Throws unless the lock that the user named is a file. */
export function checkLock(path: string, files: FileReader): string {
  if (isFile(path, files)) return path;
  throw notFound(
    `The lock ${path} does not exist, or is not a file.`,
    "Correct the path, or run `deno install` in the project to write a deno.lock.",
  );
}

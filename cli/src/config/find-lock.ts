import { dirname, join, resolve } from "node:path";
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

/** The nearest folder from `start` upward that `isProject`, and the root of the workspace that it belongs to. */
function projectAround(
  start: string,
  isProject: (folder: string) => unknown,
  files: FileReader,
): { nearest: string; root: string } | undefined {
  const [nearest, ...above] = [...foldersUpFrom(start)].filter(isProject);
  if (nearest === undefined) return undefined;
  return { nearest, root: above.find((folder) => hasMember(folder, nearest, files)) ?? nearest };
}

/** The lock that Deno would use in `cwd`, or else the error that says why there is none. */
export function findLock(cwd: string, files: FileReader): string | DenofetchError {
  const isProject = (folder: string): unknown => denoJsonIn(folder, files) ?? isFile(join(folder, "deno.lock"), files);
  const project = projectAround(cwd, isProject, files);
  const yarn = isFile(join(cwd, "yarn.lock"), files) ? " For the yarn.lock that is here: --lock yarn.lock" : "";
  if (!project) return notFound(`There is no deno.lock in ${cwd} or any folder above it.`, HOW_TO_MAKE_ONE + yarn);
  // A workspace has one lock, even where a member still has an old one of its own.
  const { nearest, root } = project;
  return (
    lockIn(root, files) ??
    lockIn(nearest, files) ??
    notFound(`The project in ${root} has no deno.lock.`, HOW_TO_MAKE_ONE + yarn)
  );
}

/** The root of the project that uses `lockFile`. The `lock` key, or `--lock`, can put a lock in another folder. */
export function findWorkspaceDir(lockFile: string, cwd: string, files: FileReader): string {
  const lockDir = dirname(lockFile);
  const isProject = (folder: string): boolean =>
    denoJsonIn(folder, files) !== undefined || isFile(join(folder, "package.json"), files);
  const namesTheLock = (folder: string): boolean => {
    const denoJson = denoJsonIn(folder, files);
    const setting = denoJson && unlessBroken(() => lockSetting(denoJson, files));
    return !!setting && resolve(folder, setting) === lockFile;
  };
  const owner = [...new Set([...foldersUpFrom(cwd), ...foldersUpFrom(lockDir)])].find(namesTheLock);
  if (owner !== undefined) return owner;
  if (isProject(lockDir) || isFile(join(lockDir, ".npmrc"), files)) return lockDir;
  // As for `deno install --lock=locks/deno.lock`. Only a lock further down, and inside this project, can be its own.
  const root = [...foldersUpFrom(cwd)].includes(lockDir)
    ? undefined
    : unlessBroken(() => projectAround(cwd, isProject, files)?.root);
  return root !== undefined && [...foldersUpFrom(lockDir)].includes(root) ? root : lockDir;
}

/** The config may be another project's, and then a fault in it is no concern of this run. */
function unlessBroken<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DenofetchError) return undefined;
    throw error;
  }
}

/** Throws unless the lock that the user named is a file. */
export function checkLock(path: string, files: FileReader): string {
  if (isFile(path, files)) return path;
  throw notFound(
    `The lock ${path} does not exist, or is not a file.`,
    "Correct the path, or run `deno install` in the project to write a deno.lock.",
  );
}

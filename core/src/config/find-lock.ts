import { join, resolve } from "node:path";
import { DenofetchError } from "../errors.ts";
import { parseJsonFile, readTextFile } from "../util/text-file.ts";
import { foldersUpFrom, isFile } from "./folders.ts";

const HOW_TO_MAKE_ONE = "Run `deno install` in the project to write one, or name one with --lock.";

/** The `lock` key of a folder's deno.json: a path, `false`, or nothing where it leaves the lock to the default. */
function lockSetting(folder: string): { path: string; lock: string | false } | undefined {
  const path = [join(folder, "deno.json"), join(folder, "deno.jsonc")].find(isFile);
  const text = path && readTextFile(path);
  if (!path || !text?.includes('"lock"')) return undefined;
  const config = parseJsonFile(text, { path, hint: "Correct the file, or restore it from version control." });
  const { lock } = (config ?? {}) as { lock?: boolean | string | { path?: unknown } | null };
  const value = typeof lock === "object" ? lock?.path : lock;
  return typeof value === "string" || value === false ? { path, lock: value } : undefined;
}

/** The nearest lock upward from `cwd`, or else the error that says why there is none. */
export function findLock(cwd: string): string | DenofetchError {
  for (const folder of foldersUpFrom(cwd)) {
    const setting = lockSetting(folder);
    const path = resolve(folder, setting?.lock || "deno.lock");
    if (isFile(path)) return path;
    if (setting?.lock === false) {
      return new DenofetchError("LOCK_NOT_FOUND", `There is no deno.lock: ${setting.path} says "lock": false.`, {
        hint: "Remove that key, then run `deno install` to write a lock.",
      });
    }
    if (setting) {
      const message = `${setting.path} names the lock ${path}, which does not exist.`;
      return new DenofetchError("LOCK_NOT_FOUND", message, { hint: HOW_TO_MAKE_ONE });
    }
  }
  const yarn = isFile(join(cwd, "yarn.lock")) ? " To use the yarn.lock that is here: --lock yarn.lock" : "";
  return new DenofetchError("LOCK_NOT_FOUND", `There is no deno.lock in ${cwd} or any folder above it.`, {
    hint: HOW_TO_MAKE_ONE + yarn,
  });
}

/** Throws unless the lock that the user named is a file. */
export function checkLock(path: string): string {
  if (isFile(path)) return path;
  throw new DenofetchError("LOCK_NOT_FOUND", `The lock ${path} does not exist, or is not a file.`, {
    hint: "Correct the path, or run `deno install` in the project to write a deno.lock.",
  });
}

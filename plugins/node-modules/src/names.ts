import { posix } from "node:path";
import { DenofetchError } from "@denofetch/core";
import { isContainedPath, sha256Hex, sortedRecord } from "@denofetch/core/toolkit";
import { caseSafeName } from "@denofetch/npm-package";

/** Deno's name for the folder that holds the packages. It searches there for `npm:` specifiers. */
export const STORE = ".deno";

/** Leaves room for a copy's number within the 255 bytes of a file name. */
const MAX_FOLDER_LENGTH = 240;

const NAME_PART = String.raw`[^./\\:@\p{Cc}][^/\\:\p{Cc}]*`;
const MODULE_NAME = new RegExp(`^(@${NAME_PART}/)?${NAME_PART}$`, "u");

/** Whether `name` is one entry of a node_modules folder, so that it cannot lie above, below or through another. */
export function isModuleName(name: string): boolean {
  return MODULE_NAME.test(name) && name !== "node_modules";
}

export function assertModuleName(name: string, source: string): void {
  if (isModuleName(name)) return;
  throw new DenofetchError("PACKAGE_NAME_INVALID", `${source} has an invalid package name: ${JSON.stringify(name)}.`, {
    hint: "A name is `name` or `@scope/name`. Correct it, or leave the package out with --exclude.",
  });
}

/** Reads `bin` as npm does: a command is named by its last part. One whose file is not in the package is dropped. */
export function safeBins(bin: Readonly<Record<string, string>>): Record<string, string> | undefined {
  const entries = Object.entries(bin)
    .map(([command, file]) => [command.split(/[/\\:]/).at(-1)!, posix.normalize(file.replaceAll("\\", "/"))] as const)
    .filter(([command, file]) => isContainedPath(command) && isContainedPath(file) && !/\p{Cc}/u.test(command + file));
  return entries.length > 0 ? sortedRecord(entries) : undefined;
}

/** A short file name that stands for `text` alone. */
export function hashedName(text: string): string {
  return `${text.replace(/[^\w@-]+/g, "+").slice(0, 60)}-${sha256Hex(text).slice(0, 16)}`;
}

/** The folder of the store for a version of a package: Deno's name for it, where that is a portable file name. */
export function storeFolder(name: string, version: string): string {
  const folder = `${caseSafeName(name).replace("/", "+")}@${version}`;
  return folder.length <= MAX_FOLDER_LENGTH && /^[\w@+.~-]+$/.test(folder) ? folder : hashedName(`${name}@${version}`);
}

import { removeSpecifiersOf } from "@denofetch/core/internal";
import { diskReader, readTextFile, writeFileAtomic } from "@denofetch/core/toolkit";
import manifest from "../../../package.json" with { type: "json" };
import { findLock } from "../config/find-lock.ts";

/** Whether Deno started us through an `npm:` specifier. It then keeps us in a folder named after our version. */
function isRunFromRegistry(): boolean {
  const main = (globalThis as { Deno?: { mainModule: string } }).Deno?.mainModule ?? "";
  return ["/", "@"].some((separator) => main.includes(`/${manifest.name}${separator}${manifest.version}/`));
}

/**
 * `deno run npm:denofetch` adds denofetch to the lock of the project that it is started in, before any of our code
 * runs. This takes it out again, unless the project itself depends on it.
 */
export async function removeOwnLockEntry(cwd: string): Promise<void> {
  if (!isRunFromRegistry()) return;
  const path = findLock(cwd, diskReader);
  if (typeof path !== "string") return;
  const text = removeSpecifiersOf(`npm:${manifest.name}@${manifest.version}`, readTextFile(path) ?? "", path);
  if (text !== undefined) await writeFileAtomic(path, text);
}

import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** Whether `path`, with `/` between its parts, names something below the folder that it is joined to, on any system. */
export function isContainedPath(path: string): boolean {
  return !/(^|[/\\])\.{0,2}([/\\]|$)|^[A-Za-z]:|\0/.test(path);
}

/** The absolute path of a file that ships with denofetch, such as `adapters/nix/lib`. */
export function shippedPath(relative: string): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "adapters")) && folder !== dirname(folder)) folder = dirname(folder);
  return join(folder, relative);
}

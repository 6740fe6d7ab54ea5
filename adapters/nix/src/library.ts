import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { shippedPath } from "@denofetch/core/toolkit";

/**
 * The Nix library, with the scripts that it shares with other adapters, as lib/shared.nix looks for them.
 * JavaScript gets an ending that Deno's tools pass over, or `deno check` and `deno lint` would take it for the project's.
 */
export function readLibrary(): Record<string, string> {
  const scripts = readFolder(shippedPath("libs/npm-package/lifecycle"), "shared/lifecycle/");
  return Object.fromEntries([
    ...readFolder(shippedPath("adapters/nix/lib"), ""),
    ...readFolder(shippedPath("libs/layout"), "shared/layout/").filter(([path]) => path.endsWith(".sh")),
    ...scripts.flatMap(([path, text]) => (path.endsWith(".mjs") ? [[`${path}.txt`, text] as const] : [])),
  ]);
}

function readFolder(folder: string, prefix: string): (readonly [path: string, text: string])[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return readFolder(path, `${prefix}${entry.name}/`);
    // A checkout on Windows may have changed the line ends, which bash would not read.
    return [[prefix + entry.name, readFileSync(path, "utf8").replaceAll("\r\n", "\n")] as const];
  });
}

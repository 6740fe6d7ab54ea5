import { relative, sep } from "node:path";
import { parseIntegrity } from "@denofetch/core/toolkit";

/** Nix allows 211 characters, and both it and the library add endings. */
const MAX_LENGTH = 100;

/**
 * A legal name for a store path, from any id or URL. It need not be unique: the path's hash sees to that.
 * `storeName` in lib/util.nix must give the same, or Nix would not find what was prefetched.
 */
export function storeName(text: string): string {
  const name = text
    .replace(/^https?:\/\//, "")
    .replace(/[^A-Za-z0-9+._]+/g, "-")
    .slice(0, MAX_LENGTH)
    .replace(/^[.-]+|-$/g, "")
    // Nix would take such a path for a derivation.
    .replace(/\.drv$/, "-drv");
  return name || "unnamed";
}

/** What a download is called inside a fixed-output folder. It says nothing of URLs, so a mirror changes no hash. */
export function contentName(integrity: string): string {
  const { algorithm, hex } = parseIntegrity(integrity);
  return `${algorithm}-${hex}`;
}

/** With `/` on every system. */
export function relativePath(from: string, to: string): string {
  return relative(from, to).split(sep).join("/") || ".";
}

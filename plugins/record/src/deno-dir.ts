import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

/** What Deno derives from other files, or keeps for itself. None of it is a download that a program needs. */
const DENOS_OWN = new RegExp(
  [
    "^(gen|registries|location_data|node_compat_bin|latest\\.txt|deno_history\\.txt)$",
    "^\\w+_cache_v\\d+(-wal|-shm|-journal)?$",
    // Deno copies this out of esbuild's npm package.
    "^dl/esbuild-[^/]+$",
    // Where Deno installs a tool that is run from a project with a package.json. The packages are in npm/ too.
    "^npm/(node_modules|deno_x_cache)$",
    "^(node_modules|deno_x_cache|deno_x)$",
  ].join("|"),
);

/** The downloads in a DENO_DIR, by relative path. An npm package's folder counts as one, and is not looked into. */
export function listDenoDir(denoDir: string, folder = ""): string[] {
  const names = readdirSync(join(denoDir, folder)).sort();
  const holdsVersions = folder.startsWith("npm/") && names.includes("registry.json");
  return names.flatMap((name) => {
    const path = folder ? `${folder}/${name}` : name;
    if (DENOS_OWN.test(path)) return [];
    const isFolder = statSync(join(denoDir, path), { throwIfNoEntry: false })?.isDirectory();
    if (holdsVersions) return isFolder && /^\d/.test(name) ? path : [];
    return isFolder ? listDenoDir(denoDir, path) : path;
  });
}

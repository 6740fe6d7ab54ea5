import type { Registries } from "@denofetch/core";

function base32(text: string): string {
  const bits = [...Buffer.from(text)].map((byte) => byte.toString(2).padStart(8, "0")).join("");
  return bits.replace(/.{1,5}/g, (group) => "abcdefghijklmnopqrstuvwxyz234567"[parseInt(group.padEnd(5, "0"), 2)]!);
}

/**
 * A package's name as Deno spells it in a path. One with a capital letter becomes `_` and its base32, since names that
 * differ only in case would meet on some file systems.
 */
export function caseSafeName(name: string): string {
  return name === name.toLowerCase() ? name : `_${base32(name)}`;
}

/** The URL of the registry that serves a package: its scope's, or else the main one. */
export function registryOf(name: string, { scopes, npm }: Registries): string {
  return (name.startsWith("@") && scopes[name.split("/")[0]!]) || npm;
}

/** Where a registry usually keeps a tarball, relative to its own URL. */
export function usualTarballPath(name: string, version: string): string {
  return `${name}/-/${name.split("/").at(-1)}-${version}.tgz`;
}

/** The URL of a package's tarball: the one that it names, or else the usual one on its registry. */
export function tarballUrl(pkg: { name: string; version: string; tarball?: string }, registries: Registries): string {
  return pkg.tarball ?? registryOf(pkg.name, registries) + usualTarballPath(pkg.name, pkg.version);
}

/**
 * The file that marks a package's folder in a DENO_DIR as a placeholder for a package that was left out.
 * A placeholder's package.json has it as a key.
 */
export const PLACEHOLDER_FILE = ".denofetch-left-out";

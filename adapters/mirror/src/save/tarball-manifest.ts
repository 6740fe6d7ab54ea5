import { posix } from "node:path";
import type { Limits } from "@denofetch/core";
import { decodeText, parseJsonFile, parsePackageId } from "@denofetch/core/toolkit";
import { readTarballFiles } from "@denofetch/npm-package";
import * as z from "zod";
import { installFields } from "../metadata/install-fields.ts";

const packageJsonSchema = z.looseObject({
  scripts: z.record(z.string(), z.unknown()).optional().catch(undefined),
  directories: z.object({ bin: z.string() }).optional().catch(undefined),
});

/** For a version that no registry describes: its package.json, and what a registry adds from the list of files. */
export async function tarballManifest(file: string, id: string, limits: Limits): Promise<Record<string, unknown>> {
  const wanted = (path: string): boolean => path === "package.json";
  const { paths, contents } = await readTarballFiles(file, { label: id, limits, wanted });
  const text = decodeText(contents.get("package.json") ?? Buffer.from("{}"));
  const parsed = parseJsonFile(text, { path: `The package.json of ${id}`, hint: "Leave it out with --exclude." });
  const source = packageJsonSchema.catch({}).parse(parsed);

  if (!source.bin && source.directories) {
    const folder = posix.join("/", source.directories.bin, "/");
    const files = [...paths].filter((path) => `/${path}`.startsWith(folder) && !/(^|\/)\./.test(path)).sort();
    if (files.length > 0) source.bin = Object.fromEntries(files.map((path) => [posix.basename(path), path]));
  }
  if (paths.has("binding.gyp") && source.gypfile !== false && !source.scripts?.install && !source.scripts?.preinstall) {
    source.scripts = { ...source.scripts, install: "node-gyp rebuild" };
  }
  // A package cannot vouch for how it was published.
  return installFields({ ...source, _hasShrinkwrap: paths.has("npm-shrinkwrap.json"), _npmUser: {}, dist: {} });
}

/** A lock follows the registry, which may have listed dependencies that the tarball's own package.json does not. */
export function withPlannedDependencies(
  manifest: Record<string, unknown>,
  modules: Record<string, string> = {},
): Record<string, unknown> {
  const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta } = manifest;
  const declared = Object.assign({}, dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta);
  const undeclared = Object.entries(modules).flatMap(([alias, id]) => {
    const { scheme, name, version } = parsePackageId(id) ?? {};
    if (scheme !== "npm" || Object.hasOwn(declared, alias)) return [];
    return [[alias, alias === name ? version : `npm:${name}@${version}`]];
  });
  if (undeclared.length === 0) return manifest;
  return { ...manifest, dependencies: { ...(dependencies as object), ...Object.fromEntries(undeclared) } };
}

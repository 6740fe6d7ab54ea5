import { posix } from "node:path";
import type { Limits } from "@denofetch/core";
import { decodeText, parseJsonFile } from "@denofetch/core/toolkit";
import { readTarballFiles } from "@denofetch/npm-package";
import * as z from "zod";
import { installFields } from "../npm-manifest.ts";

const packageJsonSchema = z.looseObject({
  scripts: z.record(z.string(), z.unknown()).optional().catch(undefined),
  directories: z.object({ bin: z.string() }).optional().catch(undefined),
});

/** A version's metadata, from verified bytes: its package.json, and what a registry adds from the list of files. */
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
  return installFields({ ...source, _hasShrinkwrap: paths.has("npm-shrinkwrap.json") });
}

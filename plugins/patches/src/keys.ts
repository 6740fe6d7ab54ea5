import { relative, sep } from "node:path";
import { DenofetchError, type PluginContext } from "@denofetch/core";
import {
  compareText,
  parsePackageId,
  parsePackageSpecifier,
  readTextFile,
  sha256Hex,
  withoutCredentials,
} from "@denofetch/core/toolkit";
import satisfies from "semver/functions/satisfies.js";
import { parseDiff, type Patch } from "./diff.ts";
import type { PatchPins } from "./pins.ts";

/** The config's patches with their keys, in the order in which they are applied. */
export function readPatches(context: PluginContext): [key: string, patch: Patch][] {
  return Object.entries(context.settings.patches)
    .sort(([a], [b]) => compareText(a, b))
    .map(([key, file]) => [key, readPatch(key, file, context)]);
}

function readPatch(key: string, file: string, { settings, files }: PluginContext): Patch {
  const name = relative(settings.projectDir, file).replaceAll(sep, "/");
  const text = readTextFile(file, files);
  if (text !== undefined) return parseDiff(text, name);
  throw new DenofetchError("PATCH_NOT_FOUND", `The patch for ${key}, ${file}, does not exist.`, {
    hint: "A path in `patches` is relative to the config file.",
  });
}

/** The config's patches as the pins record them. A checkout may give a diff other line endings, so those do not count. */
export function describePatches(context: PluginContext): PatchPins {
  return Object.fromEntries(
    readPatches(context).map(([key, { name }]) => {
      const text = readTextFile(context.settings.patches[key]!, context.files)!;
      return [withoutCredentials(key), { file: name, sha256: sha256Hex(text.replaceAll("\r\n", "\n")) }];
    }),
  );
}

/** A key is an id, a name with or without its scheme and a range, or a URL that ends in `/`. */
export function keyNames(key: string, id: string): boolean {
  if (key === id) return true;
  if (/^https?:/.test(key)) return key.endsWith("/") && id.startsWith(key);
  const pkg = parsePackageId(id);
  const wanted = pkg && parsePackageSpecifier(/^(npm|jsr):/.test(key) ? key : `${pkg.scheme}:${key}`);
  if (!wanted || wanted.scheme !== pkg.scheme || wanted.name !== pkg.name || wanted.subpath) return false;
  return wanted.range === undefined || satisfies(pkg.version, wanted.range, { includePrerelease: true });
}

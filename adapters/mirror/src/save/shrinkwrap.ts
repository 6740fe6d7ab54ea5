import type { Limits } from "@denofetch/core";
import { decodeText, parsePackageSpecifier } from "@denofetch/core/toolkit";
import { readTarballFiles } from "@denofetch/npm-package";
import * as z from "zod";

const SHRINKWRAP = "npm-shrinkwrap.json";

const text = z.string().optional().catch(undefined);
const entries = z.record(z.string(), z.unknown()).optional().catch(undefined);
const entrySchema = z
  .object({
    name: text,
    version: text,
    inBundle: z.unknown().optional(),
    bundled: z.unknown().optional(),
    dependencies: entries,
  })
  .catch({});
const shrinkwrapSchema = z.object({ packages: entries, dependencies: entries }).catch({});

export interface Pin {
  name: string;
  version: string;
}

/** Lockfile versions 2 and 3 list each package by its folder. */
function pinsByFolder(packages: Record<string, unknown>): Pin[] {
  return Object.entries(packages).flatMap(([folder, entry]) => {
    const { name, version, inBundle } = entrySchema.parse(entry);
    if (!version || inBundle || !folder.includes("node_modules/")) return [];
    return { name: name ?? folder.split("node_modules/").at(-1)!, version };
  });
}

/** Lockfile version 1 nests them, and writes an alias into the version. */
function nestedPins(dependencies: Record<string, unknown> = {}): Pin[] {
  return Object.entries(dependencies).flatMap(([alias, entry]) => {
    const { version, bundled, dependencies: nested } = entrySchema.parse(entry);
    if (!version || bundled) return nestedPins(nested);
    const { name = alias, range = version } = parsePackageSpecifier(version) ?? {};
    return [{ name, version: range }, ...nestedPins(nested)];
  });
}

/** The versions that a tarball's npm-shrinkwrap.json makes npm install. As in npm, one that is not JSON pins nothing. */
export async function shrinkwrapPins(file: string, label: string, limits: Limits): Promise<Pin[]> {
  const { contents } = await readTarballFiles(file, { label, limits, wanted: (path) => path === SHRINKWRAP });
  let json: unknown;
  try {
    json = JSON.parse(decodeText(contents.get(SHRINKWRAP) ?? Buffer.from("{}")));
  } catch {
    return [];
  }
  const { packages, dependencies } = shrinkwrapSchema.parse(json);
  return packages ? pinsByFolder(packages) : nestedPins(dependencies);
}

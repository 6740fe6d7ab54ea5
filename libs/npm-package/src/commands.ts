import { posix } from "node:path";
import type { Limits } from "@denofetch/core";
import { decodeText, isContainedPath, sortedRecord } from "@denofetch/core/toolkit";
import * as z from "zod";
import { readTarballFiles } from "./tarball.ts";

export const INSTALL_SCRIPTS = ["preinstall", "install", "postinstall"];

const strings = z.record(z.string(), z.string());

/** A package's bins and install scripts: what the lock only flags. */
export const commandsSchema = z.object({ bin: strings.optional(), scripts: strings.optional() });

export type Commands = z.infer<typeof commandsSchema>;

const anyRecord = z.record(z.string(), z.unknown());
const packageJsonSchema = z.looseObject({
  bin: z
    .union([z.string(), z.array(z.string()), anyRecord])
    .optional()
    .catch(undefined),
  directories: z.object({ bin: z.string().optional() }).catch({}),
  scripts: anyRecord.catch({}),
  gypfile: z.boolean().catch(true),
});

type PackageJson = z.infer<typeof packageJsonSchema>;

function parsePackageJson(bytes: Buffer | undefined): PackageJson {
  try {
    return packageJsonSchema.parse(JSON.parse(decodeText(bytes ?? Buffer.alloc(0))));
  } catch {
    return packageJsonSchema.parse({});
  }
}

/** As npm does, this keeps a command's last part and a file's place inside the package, whatever they try. */
function binsOf(name: string, { bin, directories }: PackageJson, paths: Set<string>): [string, string][] {
  const inPackage = (path: string): string => posix.join("/", path.replaceAll("\\", "/")).replace(/^\/|\/$/g, "");
  const inFolder = (folder: string): string[] =>
    [...paths].filter((path) => path.startsWith(`${inPackage(folder)}/`) && !path.includes("/."));
  const declared = bin ?? (directories.bin ? inFolder(directories.bin) : []);
  const pairs =
    typeof declared === "string"
      ? [[name, declared]]
      : Array.isArray(declared)
        ? declared.map((path) => [path, path])
        : Object.entries(declared);
  return pairs
    .filter((pair): pair is [string, string] => typeof pair[1] === "string")
    .map(([command, file]): [string, string] => [command.split(/[/\\:]/).at(-1)!, inPackage(file)])
    .filter((pair) => pair.every(isContainedPath));
}

/** Reads a verified tarball's package.json, and adds to its commands what a registry would. */
export async function inspectTarball(
  tarball: string,
  name: string,
  label: string,
  limits: Limits,
): Promise<{ packageJson: object; commands: Commands }> {
  const { paths, contents } = await readTarballFiles(tarball, {
    label,
    limits,
    wanted: (path) => path === "package.json",
  });
  return inspectPackage(name, contents.get("package.json"), paths);
}

/** As `inspectTarball`, given a package's package.json and the paths of its files. */
export function inspectPackage(
  name: string,
  packageJson: Buffer | undefined,
  paths: Set<string>,
): { packageJson: object; commands: Commands } {
  const manifest = parsePackageJson(packageJson);
  const scripts = new Map<string, string>();
  for (const event of INSTALL_SCRIPTS) {
    const script = manifest.scripts[event];
    if (typeof script === "string" && script !== "") scripts.set(event, script);
  }
  const buildsItself = scripts.has("install") || scripts.has("preinstall");
  if (paths.has("binding.gyp") && manifest.gypfile && !buildsItself) scripts.set("install", "node-gyp rebuild");
  // A command with no file would be a dangling link, unless a script makes the file.
  const bins = binsOf(name, manifest, paths).filter(([, file]) => paths.has(file) || scripts.size > 0);
  const commands = {
    ...(bins.length > 0 && { bin: sortedRecord(bins) }),
    ...(scripts.size > 0 && { scripts: sortedRecord(scripts) }),
  };
  return { packageJson: manifest, commands };
}

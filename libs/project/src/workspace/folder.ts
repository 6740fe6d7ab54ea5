import { join, relative } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { FileReader } from "@denofetch/core";
import {
  type DenoJson,
  denoJsonSchema,
  type ImportMapJson,
  importMapSchema,
  type PackageJson,
  packageJsonSchema,
  readConfigFile,
} from "./config-files.ts";
import { pathMatcher, withSlashes } from "./glob.ts";

/** A folder with a deno.json, a package.json or both: the root, a workspace member or a linked package. */
export interface ProjectFolder {
  /** Absolute. */
  dir: string;
  /** Relative to the root, with `/` between its parts. The root's is `.`. */
  path: string;
  /** It comes from `links`, not from the workspace. */
  linked: boolean;
  /** The absolute path of its deno.json or deno.jsonc. */
  denoJsonFile?: string;
  /** The fields that bear on dependencies. */
  denoJson?: DenoJson;
  packageJson?: PackageJson;
  /** Those of its two files that hold nothing at all. */
  emptyFiles: string[];
  /** What its import map and its package.json declare. */
  dependencies: Dependency[];
  /** Whether its `exclude` names an absolute path. */
  excludes(path: string): boolean;
}

export interface Dependency {
  /** The name that the sources import. */
  name: string;
  /** As an import map would spell it: `npm:a@^1`, `jsr:@s/a@1`, a URL, a path. `workspace:` and the like stay as written. */
  specifier: string;
  /** The absolute path of the file that declares it. */
  file: string;
  /** Where in that file: `imports`, `scopes`, `dependencies` or `devDependencies`. */
  field: string;
}

export type FolderFiles = Pick<ProjectFolder, "dir" | "denoJsonFile" | "denoJson" | "packageJson" | "emptyFiles">;

export interface ImportMapFile extends ImportMapJson {
  file: string;
  /** Written in deno.json itself, where a package's entry covers its subpaths too. */
  inline: boolean;
}

export function readFolderFiles(dir: string, files: FileReader): FolderFiles | undefined {
  const emptyFiles: string[] = [];
  const packageJson = readConfigFile(join(dir, "package.json"), packageJsonSchema, files, emptyFiles);
  for (const denoJsonFile of [join(dir, "deno.json"), join(dir, "deno.jsonc")]) {
    const denoJson = readConfigFile(denoJsonFile, denoJsonSchema, files, emptyFiles);
    if (denoJson) return { dir, denoJsonFile, denoJson, packageJson, emptyFiles };
  }
  return packageJson && { dir, packageJson, emptyFiles };
}

/** Puts the root's catalog entry in place of `catalog:` or `catalog:name`. */
function fromCatalog(root: FolderFiles, name: string, value: string): string | undefined {
  if (!value.startsWith("catalog:")) return undefined;
  const catalog = value.slice("catalog:".length) || "default";
  for (const holder of [root.denoJson, root.packageJson, root.packageJson?.workspaces]) {
    if (!holder || !("catalog" in holder || "catalogs" in holder)) continue;
    const range = (holder.catalogs?.[catalog] ?? (catalog === "default" ? holder.catalog : undefined))?.[name];
    if (range !== undefined) return range;
  }
  return undefined;
}

export function readImportMap(folder: FolderFiles, root: FolderFiles, files: FileReader): ImportMapFile | undefined {
  const { denoJson, denoJsonFile } = folder;
  if (!denoJson || !denoJsonFile) return undefined;
  if (denoJson.imports || denoJson.scopes) {
    const imports = Object.entries(denoJson.imports ?? {}).map(([key, value]) => {
      const name = key.replace(/\/$/, "");
      const range = fromCatalog(root, name, value);
      return [key, range === undefined ? value : `npm:${name}@${range}${key.slice(name.length)}`] as const;
    });
    return { file: denoJsonFile, inline: true, imports: Object.fromEntries(imports), scopes: denoJson.scopes };
  }
  const url = denoJson.importMap && URL.parse(denoJson.importMap, pathToFileURL(denoJsonFile).href);
  if (!url || url.protocol !== "file:") return undefined;
  const file = fileURLToPath(url);
  return { file, inline: false, ...readConfigFile(file, importMapSchema, files) };
}

function packageJsonSpecifier(name: string, value: string): string {
  if (/^jsr:[^@]/.test(value)) return `jsr:${name}@${value.slice("jsr:".length)}`;
  return /[:/]/.test(value) ? value : `npm:${name}@${value.trim() || "*"}`;
}

function listDependencies(folder: FolderFiles, root: FolderFiles, map: ImportMapFile | undefined): Dependency[] {
  const dependencies: Dependency[] = [];
  const add = (file: string, field: string, entries: Record<string, string> = {}) => {
    for (const [name, specifier] of Object.entries(entries)) dependencies.push({ name, specifier, file, field });
  };
  if (map) add(map.file, "imports", map.imports);
  for (const scope of Object.values(map?.scopes ?? {})) add(map!.file, "scopes", scope);
  for (const field of ["dependencies", "devDependencies"] as const) {
    for (const [name, value] of Object.entries(folder.packageJson?.[field] ?? {})) {
      const specifier = packageJsonSpecifier(name, fromCatalog(root, name, value) ?? value);
      add(join(folder.dir, "package.json"), field, { [name]: specifier });
    }
  }
  return dependencies;
}

export function describeFolder(
  folder: FolderFiles,
  root: FolderFiles,
  map: ImportMapFile | undefined,
  linked: boolean,
): ProjectFolder {
  return {
    ...folder,
    path: withSlashes(relative(root.dir, folder.dir)) || ".",
    linked,
    dependencies: listDependencies(folder, root, map),
    excludes: pathMatcher(folder.dir, folder.denoJson?.exclude ?? []),
  };
}

import { join, relative, resolve, sep } from "node:path";
import type { FileReader, Lock } from "@denofetch/core";
import { parsePackageSpecifier, sortedRecord } from "@denofetch/core/toolkit";
import { type Project, type ProjectFolder, readProject } from "@denofetch/project";
import * as z from "zod";
import { assertModuleName, isModuleName, safeBins } from "../names.ts";

const table = z.record(z.string(), z.string());

export const folderSchema = z.object({
  /** What brings in a folder that is not of the workspace: deno.json's `links`, or a `file:` dependency. */
  from: z.enum(["links", "file"]).optional(),
  name: z.string().optional(),
  version: z.string().optional(),
  bin: table.optional(),
  /** From a name in its package.json or its imports to an `npm:` specifier, or to `file:` and a folder's path. */
  modules: table.optional(),
  /** The names that it expects its user to provide. */
  peers: z.array(z.string()).optional(),
});

/** What the tree needs to know of a folder, and the lock does not say. */
export type Folder = z.infer<typeof folderSchema>;

export interface DescribedProject {
  /** By path, relative to the lock's folder. */
  folders: Record<string, Folder>;
  /** For each folder of the workspace, the `modules` of its package.json alone. */
  packageJsons: Record<string, Record<string, string>>;
}

export const LOCAL = "file:";

/** Whether every file that the lock or another file speaks of is there. */
export function isWhole(project: Project, found: Record<string, Folder>, lock: Lock, files: FileReader): boolean {
  const byPath = new Map(project.folders.map((folder) => [folder.path, folder]));
  const hasFiles = Object.entries(lock.workspace).every(([path, { dependencies, packageJson }]) => {
    const folder = byPath.get(path);
    return (dependencies.length === 0 || folder?.denoJson) && (packageJson.length === 0 || folder?.packageJson);
  });
  const names = new Set(Object.values(found).map((folder) => folder.name));
  const hasLinks = lock.entries.every((entry) => entry.kind !== "npm" || !entry.linked || names.has(entry.name));
  const hasTargets = project.folders.every(({ dir, dependencies }) =>
    dependencies.every(({ name, specifier, field }) => {
      if (field === "imports" || field === "scopes") return true;
      if (specifier.startsWith("workspace:")) return findMember(project, name, specifier) !== undefined;
      const path = localPath(specifier);
      return path === undefined || files.kindOf(resolve(dir, path)) !== undefined;
    }),
  );
  return hasFiles && hasLinks && hasTargets;
}

function localPath(specifier: string): string | undefined {
  return /^(?:file:|link:|(?=\.{1,2}\/))(.*)$/s.exec(specifier)?.[1];
}

/** The member that `workspace:*`, or `workspace:other@*`, stands for. */
function findMember(project: Project, alias: string, specifier: string): ProjectFolder | undefined {
  const name = /^workspace:((?:@[^/]+\/)?[^@]+)@/.exec(specifier)?.[1] ?? alias;
  return project.folders.find((folder) => folder.packageJson?.name === name);
}

export function describeProject(project: Project, files: FileReader): DescribedProject {
  const rootDir = project.folders[0]!.dir;
  const pathOf = (dir: string): string => relative(rootDir, dir).replaceAll(sep, "/") || ".";
  const folders = new Map<string, Folder>();
  const packageJsons: DescribedProject["packageJsons"] = {};
  const known = new Set(project.folders.map(({ dir }) => dir));

  /** Resolves a dependency to an `npm:` specifier or a local folder, which is then described too. */
  const target = (owner: ProjectFolder, name: string, specifier: string): string | undefined => {
    const path = localPath(specifier);
    if (path !== undefined) {
      const dir = resolve(owner.dir, path);
      if (!known.has(dir)) describeFileTarget(dir, specifier.startsWith("link:"));
      return LOCAL + pathOf(dir);
    }
    const local = specifier.startsWith("workspace:")
      ? findMember(project, name, specifier)
      : project.localPackage(specifier);
    if (local?.packageJson && !local.linked && local.dir !== owner.dir) return LOCAL + local.path;
    return specifier.startsWith("npm:") ? specifier : undefined;
  };

  const targets = (folder: ProjectFolder, declared: Declared[]): [string, string][] =>
    declared.flatMap(({ name, specifier }) => {
      assertModuleName(name, join(folder.dir, "package.json"));
      const resolved = target(folder, name, throughNpm(specifier));
      return resolved === undefined ? [] : [[name, resolved] as [string, string]];
    });

  /** No lock has the dependencies of a `file:` folder, so all are kept. A `link:` folder installs its own. */
  const describeFileTarget = (dir: string, isBareLink: boolean): void => {
    known.add(dir);
    const folder = readProject(dir, files)?.folders[0];
    const modules = folder && !isBareLink ? targets(folder, declaredIn(folder, ["dependencies"])) : [];
    folders.set(pathOf(dir), {
      from: "file",
      ...identity(folder),
      ...withModules(modules),
      ...(!isBareLink && peersOf(folder)),
    });
  };

  for (const folder of project.folders) {
    const own = folder.path === "." ? {} : identity(folder);
    if (folder.linked) {
      const { version } = folder.packageJson ?? {};
      if (own.name) folders.set(folder.path, { from: "links", ...own, ...(version && { version }) });
      continue;
    }
    const imports = folder.dependencies.filter(({ name, specifier, field }) => {
      const wanted = parsePackageSpecifier(specifier);
      return field === "imports" && wanted?.scheme === "npm" && !wanted.subpath && isImportAlias(name);
    });
    const modules = targets(folder, [...declaredIn(folder, ["devDependencies", "dependencies"]), ...imports]);
    const described = { ...own, ...withModules(beyondTheLock(modules)), ...(own.name && peersOf(folder)) };
    if (Object.keys(described).length > 0) folders.set(folder.path, described);
    // Where a name is in both fields, Deno links the development one last.
    const inPackageJson = targets(folder, declaredIn(folder, ["dependencies", "devDependencies"]));
    packageJsons[folder.path] = sortedRecord(new Map([...beyondTheLock(inPackageJson), ...repeated(inPackageJson)]));
  }
  return { folders: sortedRecord(folders), packageJsons };
}

/** Deno takes a `jsr:` dependency in a package.json from JSR's npm registry, where `@s/a` is `@jsr/s__a`. */
function throughNpm(specifier: string): string {
  return specifier.replace(/^jsr:@([^/]+)\//, "npm:@jsr/$1__");
}

interface Declared {
  name: string;
  specifier: string;
}

/** The dependencies in some fields of a package.json, and its optional ones. */
function declaredIn(folder: ProjectFolder, fields: string[]): Declared[] {
  const optional = Object.entries(folder.packageJson?.optionalDependencies ?? {}).map(([name, value]) => ({
    name,
    specifier: /[:/]/.test(value) ? value : `npm:${name}@${value.trim() || "*"}`,
  }));
  return [...fields.flatMap((wanted) => folder.dependencies.filter(({ field }) => field === wanted)), ...optional];
}

/** An import map also has keys such as `#db` and `~`, which Node would not look for in node_modules. */
function isImportAlias(name: string): boolean {
  return isModuleName(name) && /^[\w@][\w./-]*$/.test(name);
}

/**
 * The lock lists a folder's specifiers, but not the names that they have there. This keeps the entries that cannot be
 * guessed from that list: all those for a package that has an alias in this folder, and those for local folders.
 */
function beyondTheLock(modules: [string, string][]): [string, string][] {
  const packageOf = (specifier: string): string | undefined => parsePackageSpecifier(specifier)?.name;
  const renamed = new Set(modules.filter(([name, to]) => packageOf(to) !== name).map(([, to]) => packageOf(to)));
  return modules.filter(([, specifier]) => renamed.has(packageOf(specifier)));
}

/** The entries for a name that is declared twice with different ranges, of which the lock lists both. */
function repeated(modules: [string, string][]): [string, string][] {
  const last = new Map(modules);
  const names = new Set(modules.filter(([name, specifier]) => last.get(name) !== specifier).map(([name]) => name));
  return modules.filter(([name]) => names.has(name));
}

function withModules(modules: [string, string][]): Pick<Folder, "modules"> {
  return modules.length > 0 ? { modules: sortedRecord(new Map(modules)) } : {};
}

function peersOf(folder: ProjectFolder | undefined): Pick<Folder, "peers"> {
  const peers = Object.keys(folder?.packageJson?.peerDependencies ?? {}).filter(isModuleName);
  return peers.length > 0 ? { peers: peers.sort() } : {};
}

function identity(folder: ProjectFolder | undefined): Pick<Folder, "name" | "bin"> {
  const { name, bin } = folder?.packageJson ?? {};
  if (name === undefined || !isModuleName(name)) return {};
  const bins = safeBins(typeof bin === "string" ? { [name]: bin } : (bin ?? {}));
  return { name, ...(bins && { bin: bins }) };
}

import { join, relative, resolve, sep } from "node:path";
import type { FileReader, Lock, PinTable, PluginContext } from "@denofetch/core";
import { parsePackageSpecifier, sortedRecord } from "@denofetch/core/toolkit";
import { type Project, type ProjectFolder, readProject } from "@denofetch/project";
import * as z from "zod";
import { type AllowScripts, allowScriptsSchema, parseAllowScripts } from "./allow-scripts.ts";
import { assertModuleName, isModuleName, safeBins } from "./names.ts";

const table = z.record(z.string(), z.string());

const folderSchema = z.object({
  /** What brings in a folder that is not of the workspace: deno.json's `links`, or a `file:` dependency. */
  from: z.enum(["links", "file"]).optional(),
  name: z.string().optional(),
  version: z.string().optional(),
  bin: table.optional(),
  /** From a name under node_modules to an `npm:` specifier, or to `file:` and a folder's path. */
  modules: table.optional(),
  /** The names that it expects its user to provide. */
  peers: z.array(z.string()).optional(),
});

/** The root's pin lists the other folders. */
const pinnedFolderSchema = folderSchema.extend({ folders: z.array(z.string()).optional() });

/** What the tree needs to know of a folder, and the lock does not say. */
export type Folder = z.infer<typeof folderSchema>;

export interface Sources {
  /** By path, relative to the lock's folder. */
  folders: Record<string, Folder>;
  allowScripts?: AllowScripts;
}

export const LOCAL = "file:";

/**
 * What only deno.json and package.json files say. It is pinned, so that a folder with just the lock and the pins, such
 * as a Docker layer, gives the same plan. A project with no alias, local package or `allowScripts` has nothing to pin.
 */
export function readSources(lock: Lock, context: PluginContext): Sources {
  const { lockFile, projectDir } = context.settings;
  const project = lockFile === undefined ? undefined : readProject(projectDir, context.files);
  const root = project?.folders[0];
  const isBinding = root !== undefined && usesNodeModules(root);
  const folderPins = openPins(context, "node-modules", pinnedFolderSchema, isBinding);
  const scriptPins = openPins(context, "allow-scripts", allowScriptsSchema, isBinding);

  const isDenoJsonKnown = root?.denoJson || (project && !lock.workspace["."]?.dependencies.length);
  const allowScripts = isDenoJsonKnown ? parseAllowScripts(root?.denoJson?.allowScripts) : scriptPins.get("deno.json");
  if (isDenoJsonKnown && allowScripts) scriptPins.set("deno.json", allowScripts);

  const found = project ? describeFolders(project, context.files) : {};
  const pinned = project && isWhole(project, found, lock, context.files) ? undefined : folderPins.get(".");
  if (pinned) {
    const { folders: paths = [], ...own } = pinned;
    return {
      folders: { ".": own, ...Object.fromEntries(paths.map((path) => [path, folderPins.get(path) ?? {}])) },
      allowScripts,
    };
  }

  const { ".": own, ...others } = found;
  const paths = Object.keys(others);
  if (own || paths.length > 0) folderPins.set(".", { ...own, ...(paths.length > 0 && { folders: paths }) });
  for (const path of paths) folderPins.set(path, others[path]!);
  return { folders: found, allowScripts };
}

/**
 * Deno's own cache is the same without these pins, so `--frozen` insists on them only if they are `binding`: in a
 * project that uses node_modules. A folder with no sources cannot tell which kind it is, so both are read.
 */
function openPins<Value>(
  { pins }: PluginContext,
  section: string,
  schema: z.ZodType<Value>,
  isBinding: boolean,
): Pick<PinTable<Value>, "get" | "set"> {
  const binding = pins(section, schema, { keepOnReload: true });
  const derived = pins(section, schema, { keepOnReload: true, derived: true });
  return {
    get: (key) => binding.get(key) ?? derived.get(key),
    set: (key, value) => (isBinding ? binding : derived).set(key, value),
  };
}

function usesNodeModules({ denoJson, packageJson }: ProjectFolder): boolean {
  const mode = denoJson?.nodeModulesDir;
  return mode === undefined ? packageJson !== undefined : mode !== false && mode !== "none";
}

/** Whether every file that the lock or another file speaks of is there. */
function isWhole(project: Project, found: Record<string, Folder>, lock: Lock, files: FileReader): boolean {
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

function describeFolders(project: Project, files: FileReader): Record<string, Folder> {
  const rootDir = project.folders[0]!.dir;
  const pathOf = (dir: string): string => relative(rootDir, dir).replaceAll(sep, "/") || ".";
  const folders = new Map<string, Folder>();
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

  /** No lock has the dependencies of a `file:` folder, so all are kept. Those of a `link:` are its own affair. */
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
  }
  return sortedRecord(folders);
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

/** The lock has each specifier but not its name, which matters only for a package that goes by another somewhere. */
function beyondTheLock(modules: [string, string][]): [string, string][] {
  const packageOf = (specifier: string): string | undefined => parsePackageSpecifier(specifier)?.name;
  const renamed = new Set(modules.filter(([name, to]) => packageOf(to) !== name).map(([, to]) => packageOf(to)));
  return modules.filter(([, specifier]) => renamed.has(packageOf(specifier)));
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

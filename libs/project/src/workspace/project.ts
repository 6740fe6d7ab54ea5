import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { FileReader } from "@denofetch/core";
import { diskReader } from "@denofetch/core/toolkit";
import { describeFolder, type FolderFiles, type ProjectFolder, readFolderFiles, readImportMap } from "./folder.ts";
import { folderUrlOf } from "./file-url.ts";
import { expandFolders } from "./glob.ts";
import { ImportMap } from "./import-map.ts";
import { addMappedFolders } from "./mapped-folders.ts";
import { Resolver } from "./resolver.ts";

export interface Project {
  /** The root, then its members, then the linked packages. One that is named but absent is left out. */
  folders: ProjectFolder[];
  /**
   * Resolves what the module at the URL `referrer` imports, as Deno does, to a URL: `file:`, `npm:`, `jsr:`, `node:`,
   * `https:` and so on. Gives nothing where Deno would fail.
   */
  resolve(specifier: string, referrer: string): string | undefined;
  /** The innermost folder that holds the module at `url`. */
  folderOf(url: string): ProjectFolder | undefined;
  /** The member or link that stands in for an `npm:` or `jsr:` specifier, if one does. */
  localPackage(specifier: string): ProjectFolder | undefined;
}

function memberDirs({ dir, denoJson, packageJson }: FolderFiles, files: FileReader): string[] {
  return [denoJson?.workspace, packageJson?.workspaces?.packages].flatMap((list) =>
    expandFolders(dir, list ?? [], files),
  );
}

/** A link to a workspace, or to one of its members, brings in the whole of it. */
function linkedDirs(link: string, files: FileReader): string[] {
  for (let dir = link; ; dir = dirname(dir)) {
    const folder = readFolderFiles(dir, files);
    const members = folder ? memberDirs(folder, files) : [];
    if (dir === link ? members.length > 0 : members.includes(link)) return [dir, ...members];
    if (dir === dirname(dir)) return [link];
  }
}

/** Reads the project whose root is `projectDir`. Gives nothing if that has no deno.json(c) or package.json. */
export function readProject(projectDir: string, files: FileReader = diskReader): Project | undefined {
  const root = readFolderFiles(resolve(projectDir), files);
  if (!root) return undefined;
  const members = new Set([root.dir, ...memberDirs(root, files)]);
  const links = (root.denoJson?.links ?? root.denoJson?.patch ?? []).map((link) =>
    link.startsWith("file://") ? fileURLToPath(link) : link,
  );
  const importMap = new ImportMap();
  const folders: ProjectFolder[] = [];
  const linked = expandFolders(root.dir, links, files).flatMap((link) => linkedDirs(link, files));
  for (const dir of new Set([...members, ...linked])) {
    const folder = dir === root.dir ? root : readFolderFiles(dir, files);
    if (!folder) continue;
    const map = readImportMap(folder, root, files);
    if (map) importMap.add(map, folder === root ? undefined : folderUrlOf(dir));
    folders.push(describeFolder(folder, root, map, !members.has(dir)));
  }
  addMappedFolders(importMap, folders, files);
  const resolver = new Resolver(importMap, folders);
  return {
    folders,
    resolve: (specifier, referrer) => resolver.resolve(specifier, referrer),
    folderOf: (url) => resolver.folderOf(url),
    localPackage: (specifier) => resolver.localPackage(specifier),
  };
}

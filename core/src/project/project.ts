import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { describeFolder, type FolderFiles, type ProjectFolder, readFolderFiles, readImportMap } from "./folder.ts";
import { expandFolders } from "./glob.ts";
import { ImportMap } from "./import-map.ts";
import { folderUrl, Resolver } from "./resolver.ts";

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

function memberDirs({ dir, denoJson, packageJson }: FolderFiles): string[] {
  return [denoJson?.workspace, packageJson?.workspaces?.packages].flatMap((list) => expandFolders(dir, list ?? []));
}

/** A link to a workspace, or to one of its members, brings in the whole of it. */
function linkedDirs(link: string): string[] {
  for (let dir = link; ; dir = dirname(dir)) {
    const files = readFolderFiles(dir);
    const members = files ? memberDirs(files) : [];
    if (dir === link ? members.length > 0 : members.includes(link)) return [dir, ...members];
    if (dir === dirname(dir)) return [link];
  }
}

/** Reads the project whose root is `projectDir`. Gives nothing if that has no deno.json(c) or package.json. */
export function readProject(projectDir: string): Project | undefined {
  const root = readFolderFiles(resolve(projectDir));
  if (!root) return undefined;
  const members = new Set([root.dir, ...memberDirs(root)]);
  const links = (root.denoJson?.links ?? root.denoJson?.patch ?? []).map((link) =>
    link.startsWith("file://") ? fileURLToPath(link) : link,
  );
  const importMap = new ImportMap();
  const folders: ProjectFolder[] = [];
  for (const dir of new Set([...members, ...expandFolders(root.dir, links).flatMap(linkedDirs)])) {
    const files = dir === root.dir ? root : readFolderFiles(dir);
    if (!files) continue;
    const map = readImportMap(files, root);
    if (map) importMap.add(map, files === root ? undefined : folderUrl(files));
    folders.push(describeFolder(files, root, map, !members.has(dir)));
  }
  const resolver = new Resolver(importMap, folders);
  return {
    folders,
    resolve: (specifier, referrer) => resolver.resolve(specifier, referrer),
    folderOf: (url) => resolver.folderOf(url),
    localPackage: (specifier) => resolver.localPackage(specifier),
  };
}

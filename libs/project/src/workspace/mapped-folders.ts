import { dirname, resolve } from "node:path";
import type { FileReader } from "@denofetch/core";
import { folderUrlOf } from "./file-url.ts";
import { type Dependency, describeFolder, type ProjectFolder, readFolderFiles, readImportMap } from "./folder.ts";
import type { ImportMap } from "./import-map.ts";

/** The folder that holds what an import map's entry names. Gives nothing unless that is a path. */
function targetFolder({ specifier, file, field }: Dependency): string | undefined {
  if (!["imports", "scopes"].includes(field) || !/^\.{0,2}\//.test(specifier)) return undefined;
  const target = resolve(dirname(file), specifier);
  return specifier.endsWith("/") ? target : dirname(target);
}

/** Where an import map points into a folder with a deno.json of its own, Deno 2.9 applies that one's imports there. */
export function addMappedFolders(importMap: ImportMap, known: readonly ProjectFolder[], files: FileReader): void {
  const folders = [...known];
  const visited = new Set(folders.map(({ dir }) => dir));

  function addNearestConfig(start: string): void {
    for (let dir = start; !visited.has(dir); dir = dirname(dir)) {
      visited.add(dir);
      const folder = readFolderFiles(dir, files);
      if (!folder?.denoJson) continue;
      const map = readImportMap(folder, folder, files);
      if (map) importMap.add(map, folderUrlOf(dir));
      folders.push(describeFolder(folder, folder, map, true));
      return;
    }
  }

  for (const { dependencies } of folders) {
    for (const dir of dependencies.flatMap((dependency) => targetFolder(dependency) ?? [])) {
      try {
        addNearestConfig(dir);
      } catch {
        // Deno passes over such a config if it cannot read it.
      }
    }
  }
}

import { isBuiltin } from "node:module";
import { parsePackageSpecifier, spellUrl } from "@denofetch/core/toolkit";
import satisfies from "semver/functions/satisfies.js";
import { comparable, folderUrlOf } from "./file-url.ts";
import type { ProjectFolder } from "./folder.ts";
import { type ImportMap, resolveUrlLike } from "./import-map.ts";
import { resolveSubpath } from "./node-exports.ts";

/** What follows `name` in `specifier`: nothing, or `/sub`. Gives `undefined` if it names another package. */
function subpathAfter(name: string | undefined, specifier: string): string | undefined {
  return name && (specifier === name || specifier.startsWith(`${name}/`)) ? specifier.slice(name.length) : undefined;
}

/** Resolves specifiers in Deno's order: the import map, the workspace's packages, package.json, Node's built-ins. */
export class Resolver {
  readonly #importMap: ImportMap;
  /** The deepest first. */
  readonly #folders: { url: string; folder: ProjectFolder }[];

  constructor(importMap: ImportMap, folders: readonly ProjectFolder[]) {
    this.#importMap = importMap;
    this.#folders = folders.map((folder) => ({ url: comparable(folderUrlOf(folder.dir)), folder }));
    this.#folders.sort((a, b) => b.url.length - a.url.length);
  }

  resolve(specifier: string, referrer: string): string | undefined {
    const resolved = this.#importMap.resolve(specifier, referrer) ?? this.#resolveBare(specifier, referrer);
    const wanted = resolved === undefined ? undefined : parsePackageSpecifier(resolved);
    const local = wanted && this.localPackage(resolved!);
    if (!wanted || !local) return resolved;
    const subpath = wanted.subpath ? `/${wanted.subpath}` : "";
    return wanted.scheme === "jsr" ? this.#denoExport(local, subpath) : this.#nodeExport(local, subpath);
  }

  folderOf(moduleUrl: string): ProjectFolder | undefined {
    const module = comparable(moduleUrl);
    return this.#folders.find(({ url }) => module.startsWith(url))?.folder;
  }

  localPackage(specifier: string): ProjectFolder | undefined {
    const wanted = parsePackageSpecifier(specifier);
    if (!wanted) return undefined;
    return this.#folders.find(({ folder }) => {
      const own = wanted.scheme === "jsr" ? folder.denoJson : folder.packageJson;
      if (own?.name !== wanted.name) return false;
      return !own.version || satisfies(own.version, wanted.range ?? "*", { includePrerelease: true });
    })?.folder;
  }

  #resolveBare(specifier: string, referrer: string): string | undefined {
    for (const { folder } of this.#folders) {
      const subpath = subpathAfter(folder.denoJson?.exports && folder.denoJson.name, specifier);
      if (subpath !== undefined) return this.#denoExport(folder, subpath);
    }
    const around = this.#folders.filter(
      ({ url, folder }) => folder.packageJson && comparable(referrer).startsWith(url),
    );
    if (specifier.startsWith("#")) {
      const target = resolveSubpath(around[0]?.folder.packageJson?.imports, specifier);
      if (target === undefined || target.startsWith("#")) return undefined;
      return resolveUrlLike(target, folderUrlOf(around[0]!.folder.dir)) ?? this.#resolveBare(target, referrer);
    }
    for (const { name, specifier: target, field } of around.flatMap(({ folder }) => folder.dependencies)) {
      const subpath = /ependencies$/.test(field) ? subpathAfter(name, specifier) : undefined;
      if (subpath !== undefined && parsePackageSpecifier(target)) return target + subpath;
    }
    for (const { folder } of referrer.startsWith("file:") ? this.#folders : []) {
      const subpath = subpathAfter(folder.packageJson?.name, specifier);
      if (subpath !== undefined) return this.#nodeExport(folder, subpath);
    }
    return isBuiltin(specifier) ? `node:${specifier}` : undefined;
  }

  #denoExport(folder: ProjectFolder, subpath: string): string | undefined {
    const file = folder.denoJson?.exports?.[`.${subpath}`];
    return file && spellUrl(file, folderUrlOf(folder.dir));
  }

  #nodeExport(folder: ProjectFolder, subpath: string): string | undefined {
    const { exports, main = "index.js" } = folder.packageJson ?? {};
    const file = exports ? resolveSubpath(exports, `.${subpath}`) : subpath.slice(1) || main;
    return file && spellUrl(file, folderUrlOf(folder.dir));
  }
}

import { isBuiltin } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parsePackageSpecifier } from "@denofetch/core/toolkit";
import satisfies from "semver/functions/satisfies.js";
import type { ProjectFolder } from "./folder.ts";
import { type ImportMap, resolveUrlLike } from "./import-map.ts";
import { resolveSubpath } from "./node-exports.ts";

export function folderUrl(folder: { dir: string }): string {
  return pathToFileURL(join(folder.dir, "/")).href;
}

/** What follows `name` in `specifier`: nothing, or `/sub`. Gives `undefined` if it names another package. */
function after(name: string | undefined, specifier: string): string | undefined {
  return name && (specifier === name || specifier.startsWith(`${name}/`)) ? specifier.slice(name.length) : undefined;
}

/** Resolves specifiers in Deno's order: the import map, the workspace's packages, package.json, Node's built-ins. */
export class Resolver {
  readonly #importMap: ImportMap;
  /** The deepest first. */
  readonly #folders: { url: string; folder: ProjectFolder }[];

  constructor(importMap: ImportMap, folders: readonly ProjectFolder[]) {
    this.#importMap = importMap;
    this.#folders = folders.map((folder) => ({ url: folderUrl(folder), folder }));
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

  folderOf(module: string): ProjectFolder | undefined {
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
      const subpath = after(folder.denoJson?.exports && folder.denoJson.name, specifier);
      if (subpath !== undefined) return this.#denoExport(folder, subpath);
    }
    const around = this.#folders.filter(({ url, folder }) => folder.packageJson && referrer.startsWith(url));
    if (specifier.startsWith("#")) {
      const target = resolveSubpath(around[0]?.folder.packageJson?.imports, specifier);
      if (target === undefined || target.startsWith("#")) return undefined;
      return resolveUrlLike(target, around[0]!.url) ?? this.#resolveBare(target, referrer);
    }
    for (const { name, specifier: target, field } of around.flatMap(({ folder }) => folder.dependencies)) {
      const subpath = /ependencies$/.test(field) ? after(name, specifier) : undefined;
      if (subpath !== undefined && parsePackageSpecifier(target)) return target + subpath;
    }
    for (const { folder } of referrer.startsWith("file:") ? this.#folders : []) {
      const subpath = after(folder.packageJson?.name, specifier);
      if (subpath !== undefined) return this.#nodeExport(folder, subpath);
    }
    return isBuiltin(specifier) ? `node:${specifier}` : undefined;
  }

  #denoExport(folder: ProjectFolder, subpath: string): string | undefined {
    const file = folder.denoJson?.exports?.[`.${subpath}`];
    return file && URL.parse(file, folderUrl(folder))?.href;
  }

  #nodeExport(folder: ProjectFolder, subpath: string): string | undefined {
    const { exports, main = "index.js" } = folder.packageJson ?? {};
    const file = exports ? resolveSubpath(exports, `.${subpath}`) : subpath.slice(1) || main;
    return file && URL.parse(file, folderUrl(folder))?.href;
  }
}

import {
  mediaTypeOf,
  parsePackageSpecifier,
  reachable,
  settleAll,
  sortedUnique,
  spellUrl,
} from "@denofetch/core/toolkit";
import { type Import, importsInGraph } from "./imports.ts";
import { type GraphModule, type Manifest, parseGraphModule } from "./manifest.ts";
import type { ParsedFiles } from "./parsed-files.ts";

const TYPE_KINDS = new Set(["type", "reference", "jsx-types"]);
const WORKER_NAME = /worker.*(?<![_.](test|bench|d))\.m?[jt]s$/i;
/** What a package publishes for its own developers, such as `_test_utils.ts` or `examples/a.ts`. */
const DEVELOPMENT_FILE = /[/_.-](tests?|testdata|examples?|bench)[/_.-]|\.d\.[cm]?ts$/;
/** Stands for the package's folder while specifiers are resolved. */
const ROOT = "file:///package";

/** The URL of a manifest's path below `base`, which has no final `/`. */
export function fileUrl(base: string, path: string): string {
  return spellUrl(base + path.replace(/[?#\\]|%(?=2e)/gi, encodeURIComponent))!;
}

/** A script that is not a test or a benchmark. */
export function isLibraryModule(path: string): boolean {
  return /\.[cm]?[jt]sx?$/.test(path) && !/[/_.](test|bench)\.\w+$/.test(path);
}

function mayRun(path: string): boolean {
  return isLibraryModule(path) && !DEVELOPMENT_FILE.test(path);
}

/** Walks a package's imports. Files that the manifest's module graph does not describe are read and parsed. */
export class PackageGraph {
  /** Paths of the manifest. */
  readonly files = new Set<string>();
  /** Specifiers of other packages, and `node:`, in the order in which they were met. */
  readonly external: { specifier: string; isTypes: boolean }[] = [];
  /** For each file, the package's files that it imports, and the other packages that it imports as code. */
  readonly #edges = new Map<string, { files: Set<string>; packages: Set<string> }>();
  /** The files that an import of types names. */
  readonly #typeFiles = new Set<string>();
  readonly #exports: Record<string, string>;
  readonly #graph: Record<string, unknown>;
  readonly #modules = new Map<string, GraphModule | undefined>();
  readonly #pathByUrl: Map<string, string>;
  readonly #parsed: ParsedFiles;

  constructor(manifest: Manifest, parsed: ParsedFiles) {
    this.#graph = manifest.moduleGraph2 ?? manifest.moduleGraph1 ?? {};
    this.#pathByUrl = new Map(Object.keys(manifest.manifest).map((path) => [fileUrl(ROOT, path), path]));
    this.#parsed = parsed;
    this.#exports = typeof manifest.exports === "string" ? { ".": manifest.exports } : manifest.exports;
  }

  /** Adds the exports, or other roots, and all that they import. */
  async addRoots(roots: readonly string[]): Promise<void> {
    await this.add(roots.flatMap((root) => this.#fileAt(root)));
  }

  /**
   * Adds the resources that every release has planned, and which so need no pin: those of files outside the module
   * graph, and all of them if a file that is left out is named like a worker.
   */
  async addEvidentResources(): Promise<void> {
    const namedBy = (paths: string[]): Promise<string[]> =>
      this.#resources(paths, ({ specifier }) => specifier !== undefined);
    const addFromParsedFiles = async (): Promise<void> => {
      for (let size = -1; size < this.files.size;) {
        size = this.files.size;
        await this.add(await namedBy([...this.files].filter((path) => !this.#described(path))));
      }
    };
    await addFromParsedFiles();
    if (!this.#leftOut().some((path) => WORKER_NAME.test(path))) return;
    await this.add(await namedBy([...this.files]));
    await addFromParsedFiles();
  }

  /** Adds files of the manifest, and all that they import. */
  async add(paths: readonly string[]): Promise<void> {
    await settleAll(paths.map((path) => this.#visit(path)));
  }

  /**
   * The files that are still left out, though one that is in names them as it runs: as a worker, or by
   * `import.meta.resolve`. A module graph has none of these, so every file is read if any script is left out.
   */
  async filesNamedAtRunTime(): Promise<string[]> {
    if (!this.#leftOut().some(mayRun)) return [];
    // Other files are read with `fetch`, which never looks in Deno's cache.
    const isImported = ({ specifier, isLoaded }: Import, path: string): boolean =>
      (specifier !== undefined && isLoaded) || mayRun(path);
    return (await this.#resources([...this.files], isImported)).filter((path) => !this.files.has(path));
  }

  /** The other packages that are imported as code by the files behind an export, its types included. */
  codeImportsOfExport(key: string): string[] {
    return this.#codeImportsBehind(Object.hasOwn(this.#exports, key) ? this.#fileAt(this.#exports[key]!) : []);
  }

  /** The same for the files that the package's own imports of types lead to. */
  codeImportsOfTypes(): string[] {
    return this.#codeImportsBehind(this.#typeFiles);
  }

  #codeImportsBehind(roots: Iterable<string>): string[] {
    const files = reachable(roots, (path) => this.#edges.get(path)?.files ?? []);
    return sortedUnique([...files].flatMap((path) => [...(this.#edges.get(path)?.packages ?? [])]));
  }

  /** The manifest's path for an export's target, if it lists that file. */
  #fileAt(target: string): string[] {
    const path = this.#pathByUrl.get(fileUrl(ROOT, target.replace(/^\.?\/?/, "/")));
    return path === undefined ? [] : [path];
  }

  #leftOut(): string[] {
    return [...this.#pathByUrl.values()].filter((path) => !this.files.has(path));
  }

  #described(path: string): GraphModule | undefined {
    if (!this.#modules.has(path))
      this.#modules.set(path, Object.hasOwn(this.#graph, path) ? parseGraphModule(this.#graph[path]) : undefined);
    return this.#modules.get(path);
  }

  async #visit(path: string): Promise<void> {
    if (this.files.has(path) || !this.#pathByUrl.has(fileUrl(ROOT, path))) return;
    this.files.add(path);
    const described = this.#described(path);
    const imports = described ? importsInGraph(described) : await this.#parsed.importsOf(path, false);
    const edges = { files: new Set<string>(), packages: new Set<string>() };
    this.#edges.set(path, edges);
    for (const each of imports.filter(({ kind }) => kind !== "resource")) {
      for (const target of this.#follow(each, path)) {
        edges.files.add(target);
        if (TYPE_KINDS.has(each.kind)) this.#typeFiles.add(target);
      }
    }
    await this.add([...edges.files]);
  }

  async #resources(importers: string[], isWanted: (resource: Import, target: string) => boolean): Promise<string[]> {
    const targets = await settleAll(
      importers.map(async (path) => {
        const imports = await this.#parsed.importsOf(path, this.#described(path) !== undefined);
        return imports
          .filter(({ kind }) => kind === "resource")
          .flatMap((resource) => this.#follow(resource, path).filter((target) => isWanted(resource, target)));
      }),
    );
    return sortedUnique(targets.flat());
  }

  /** Gives the package's own files that an import may load, and notes any other package. */
  #follow({ kind, specifier, pattern }: Import, importer: string): string[] {
    const base = fileUrl(ROOT, importer);
    if (pattern) {
      // A computed import may load any module that fits its fixed parts.
      const isRelative = kind === "resource" || /^\.\.?\//.test(pattern.prefix);
      const start = isRelative ? spellUrl(pattern.prefix || "./", base) : undefined;
      const fits = (url: string): boolean =>
        start !== undefined && url.startsWith(start) && url.endsWith(pattern.suffix) && mediaTypeOf(url) !== undefined;
      return [...this.#pathByUrl].flatMap(([url, path]) => (fits(url) ? path : []));
    }
    const target = kind.startsWith("jsx") ? `${specifier}/jsx-runtime` : specifier!;
    if (/^(npm|jsr|node):/.test(target)) {
      if (kind === "resource" || kind === "require") return [];
      const isTypes = TYPE_KINDS.has(kind);
      this.external.push({ specifier: target.replace(/^node:.*/, "node:"), isTypes });
      if (!isTypes && parsePackageSpecifier(target)) this.#edges.get(importer)?.packages.add(target);
      return [];
    }
    const path = this.#pathByUrl.get(spellUrl(target, base)?.replace(/[?#].*/s, "") ?? "");
    return path === undefined ? [] : [path];
  }
}

import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { FileReader } from "@denofetch/core";
import { type CompilerOptions, readConfigFile, tsconfigSchema } from "./config-files.ts";
import { fileUrlOf } from "./file-url.ts";
import type { ProjectFolder } from "./folder.ts";
import { pathMatcher } from "./glob.ts";
import type { Project } from "./project.ts";

/** The compiler options of a project: those of its deno.json files, and of the tsconfig.json files that Deno reads. */
export interface CompilerConfigs {
  /** Each config file, with the options written in it. */
  sources: ConfigSource[];
  /** The options in force for the module at `url`, and the npm packages whose configs they extend. */
  forModule(url: string): CompilerOptions & { packageBases: string[] };
}

interface ConfigSource {
  url: string;
  isTsconfig: boolean;
  options: CompilerOptions;
  /** The `files` of a tsconfig.json, as URLs. Deno loads them for every check. */
  files: string[];
  /** The entries of `extends` that name an npm package. Such a base is not read. */
  packageBases: string[];
}

type PathTest = (path: string) => boolean;

interface Tsconfig {
  dir: string;
  /** Its bases first. */
  sources: ConfigSource[];
  references: string[];
  files?: string[];
  include?: PathTest;
  exclude?: PathTest;
}

function covers({ dir, files, include, exclude }: Tsconfig, path: string): boolean {
  if (files?.includes(path)) return true;
  if (exclude?.(path)) return false;
  return include ? include(path) : !files && path.startsWith(join(dir, "/"));
}

/** Finds tsconfig.json files as Deno does, by `references` and `extends`. */
class TsconfigCollector {
  /** A referenced config comes before the one that refers to it. The first that covers a module applies. */
  readonly configs: Tsconfig[] = [];
  readonly #visited = new Set<string>();
  readonly #files: FileReader;

  constructor(files: FileReader) {
    this.#files = files;
  }

  visit(given: string): void {
    const path = this.#files.kindOf(given) === "folder" ? join(given, "tsconfig.json") : given;
    if (this.#visited.has(path)) return;
    this.#visited.add(path);
    const config = this.#read(path, []);
    if (!config) return;
    for (const reference of config.references) this.visit(reference);
    this.configs.push(config);
  }

  #read(path: string, extenders: readonly string[]): Tsconfig | undefined {
    const json = extenders.includes(path) ? undefined : this.#parse(path);
    if (!json || json._deno_generated) return undefined;
    const dir = dirname(path);
    const isPath = (base: string): boolean => /^\.{0,2}\//.test(base);
    const bases = (json.extends ?? [])
      .filter(isPath)
      .flatMap((base) => this.#read(resolve(dir, base), [...extenders, path]) ?? []);
    const inherited = <Key extends keyof Tsconfig>(key: Key) => bases.findLast((base) => base[key])?.[key];
    const files = json.files?.map((file) => resolve(dir, file));
    const source: ConfigSource = {
      url: fileUrlOf(path),
      isTsconfig: true,
      options: json.compilerOptions ?? {},
      files: (files ?? []).map(fileUrlOf),
      packageBases: (json.extends ?? []).filter((base) => !isPath(base)),
    };
    return {
      dir,
      sources: [...bases.flatMap(({ sources }) => sources), source],
      references: (json.references ?? []).flatMap((reference) => (reference.path ? resolve(dir, reference.path) : [])),
      files: files ?? inherited("files"),
      include: json.include ? pathMatcher(dir, json.include) : inherited("include"),
      exclude: json.exclude ? pathMatcher(dir, json.exclude) : inherited("exclude"),
    };
  }

  /** Deno only warns of a tsconfig.json that it cannot read, and goes on without it. */
  #parse(path: string) {
    try {
      return readConfigFile(path, tsconfigSchema, this.#files);
    } catch {
      return undefined;
    }
  }
}

function denoJsonSource(folder: ProjectFolder | undefined): ConfigSource[] {
  const options = folder?.denoJson?.compilerOptions;
  return options
    ? [{ url: fileUrlOf(folder.denoJsonFile!), isTsconfig: false, options, files: [], packageBases: [] }]
    : [];
}

/** Reads a project's compiler options. A tsconfig.json applies to a module only if no deno.json gives it any. */
export function readCompilerConfigs(project: Project, files: FileReader): CompilerConfigs {
  const members = project.folders.filter(({ linked }) => !linked);
  const collector = new TsconfigCollector(files);
  for (const path of members.map(({ dir }) => join(dir, "tsconfig.json")).sort()) collector.visit(path);
  const all = [...members.flatMap(denoJsonSource), ...collector.configs.flatMap(({ sources }) => sources)];
  return {
    sources: [...new Map(all.map((source) => [source.url, source])).values()],
    forModule(url) {
      let sources = [project.folders[0], project.folderOf(url)].flatMap(denoJsonSource);
      if (sources.length === 0 && collector.configs.length > 0 && url.startsWith("file:")) {
        const path = fileURLToPath(url);
        sources = collector.configs.find((config) => covers(config, path))?.sources ?? [];
      }
      const options: CompilerOptions = Object.assign({}, ...sources.map((source) => source.options));
      return { ...options, packageBases: sources.flatMap((source) => source.packageBases) };
    },
  };
}

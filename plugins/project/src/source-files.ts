import { dirname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { FileReader, Settings } from "@denofetch/core";
import { readTextFile } from "@denofetch/core/toolkit";
import { writtenPaths } from "@denofetch/output";
import ignore from "ignore";
import type { Workspace } from "./workspace.ts";

export const SOURCE_FILE = /\.([cm]?[jt]s|[jt]sx)$/;
const IMPLIED_EXTENSIONS = [".ts", ".js", ".tsx", ".jsx", ".mts", ".mjs", ".cts", ".cjs", ".json", ".d.ts"];
const OWN_CONFIG = /^(denofetch\.config\.|\.denofetchrc)/;
const PROJECT_MARKS = new Set(["deno.json", "deno.jsonc", "deno.lock", "package.json"]);
const OUTPUT_MARKS = /^(\.denofetch-state|dep_analysis_cache_v\d+)$/;

type PathTest = (path: string, isFolder: boolean) => boolean;

/** The files that a path may mean to `require` or to a sloppy import, which may leave out or change its extension. */
export function impliedFiles(path: string): string[] {
  const stems = [path, path.replace(/\.[cm]?jsx?$/, ""), join(path, "index")];
  return [path, ...stems.flatMap((stem) => IMPLIED_EXTENSIONS.map((extension) => stem + extension))];
}

export function findLocalFile(path: string, reader: FileReader): string | undefined {
  return impliedFiles(path).find((candidate) => reader.kindOf(candidate) === "file");
}

/** The scripts below `dir` that Deno takes for the targets of an import such as `./dir/${name}.ts`. */
export function scriptsBelow(dir: string, suffix: string, reader: FileReader): string[] {
  return reader.list(dir).flatMap(({ name, kind }) => {
    const path = join(dir, name);
    if (kind === "folder") return /^(\.|node_modules$|vendor$)/.test(name) ? [] : scriptsBelow(path, suffix, reader);
    return SOURCE_FILE.test(name) && path.replaceAll(sep, "/").endsWith(suffix) ? path : [];
  });
}

/** Gives nothing for a file that cannot be read, for whatever reason: Deno will say so, if it needs that file. */
export function readSource(path: string, reader: FileReader): string | undefined {
  try {
    return reader.kindOf(path) === "file" ? readTextFile(path, reader) : undefined;
  } catch {
    return undefined;
  }
}

function gitIgnoreOf(dir: string, reader: FileReader): PathTest {
  const rules = ignore
    .default({ ignorecase: false, allowRelativePaths: true })
    .add(readSource(join(dir, ".gitignore"), reader) ?? "");
  return (path, isFolder) => rules.ignores(relative(dir, path).replaceAll(sep, "/") + (isFolder ? "/" : ""));
}

/** denofetch's own config, and the local plugins that it names. They run on Node, and a Docker layer has them too. */
function toolFiles(configs: readonly string[], workspace: Workspace, reader: FileReader): Set<string> {
  const files = new Set(configs);
  const addNamed = (text: string, dir: string): void => {
    for (const [, path] of text.matchAll(/["'\s](\.\.?\/[^"'\n]+\.[cm]?[jt]s)\b/g)) files.add(resolve(dir, path!));
  };
  const [root] = workspace.folders;
  addNamed(JSON.stringify([root?.denoJson?.denofetch, root?.packageJson?.denofetch]), workspace.root);
  for (const file of files) addNamed(readSource(file, reader) ?? "", dirname(file));
  return files;
}

/**
 * The project's own modules, or its other files with such `names`. Left out is what differs between two checkouts or belongs to someone else: hidden,
 * `exclude`d and git-ignored paths, dependencies, outputs, and projects that are no member.
 */
export function listSourceFiles(
  workspace: Workspace,
  settings: Readonly<Settings>,
  reader: FileReader,
  names = SOURCE_FILE,
): string[] {
  const folders = new Map(workspace.folders.filter(({ linked }) => !linked).map((folder) => [folder.dir, folder]));
  const roots = new Set([workspace.root, ...folders.keys()]);
  // With `--out .`, an output lies among the sources.
  const outputs = [...roots].flatMap((root) => writtenPaths(root, reader));
  const skipped = new Set([...roots, ...outputs, join(workspace.root, "vendor"), settings.cacheDir]);
  const files: string[] = [];
  const configs: string[] = [];
  const gitIgnores = new Map<string, PathTest>();

  function walk(dir: string, above: readonly PathTest[]): void {
    const entries = reader.list(dir);
    if (!roots.has(dir) && entries.some(({ name }) => PROJECT_MARKS.has(name) || OUTPUT_MARKS.test(name))) return;
    if (entries.some(({ name }) => name === ".gitignore")) gitIgnores.set(dir, gitIgnoreOf(dir, reader));
    const tests = [...above, gitIgnores.get(dir) ?? [], folders.get(dir)?.excludes ?? []].flat();
    for (const entry of entries) {
      const path = join(dir, entry.name);
      const isFolder = entry.kind === "folder";
      if (OWN_CONFIG.test(entry.name)) configs.push(path);
      if (entry.name.startsWith(".") || !(isFolder || names.test(entry.name))) continue;
      if (entry.name === "node_modules" || skipped.has(path) || tests.some((test) => test(path, isFolder))) continue;
      if (!isFolder) files.push(path);
      // A lock copied to an image's `/` does not make the whole system a project.
      else if (dir !== dirname(dir)) walk(path, tests);
    }
  }

  for (const dir of [...roots].sort()) {
    const above = [...gitIgnores, ...[...folders.values()].map(({ dir, excludes }) => [dir, excludes] as const)];
    walk(
      dir,
      above.filter(([parent]) => dir.startsWith(join(parent, sep))).map(([, test]) => test),
    );
  }
  const tools = toolFiles(configs, workspace, reader);
  return files.filter((file) => !tools.has(file)).sort();
}

/** The path of a `file:` URL. Gives nothing for any other URL, or for one that names no path on this system. */
export function localPath(url: string): string | undefined {
  try {
    return url.startsWith("file:") ? fileURLToPath(url) : undefined;
  } catch {
    return undefined;
  }
}

// Keeps a tree that lies inside the project away from the project's own tools.
import { basename, join, relative, sep } from "node:path";
import type { EmitContext, Plan, PluginContext, Step, Tree } from "@denofetch/core";
import { diskReader, sortedUnique } from "@denofetch/core/toolkit";
import { type FolderPart, type FolderUpdate, writtenPaths } from "@denofetch/output";
import { readProject } from "@denofetch/project";
import { realPath } from "./parts.ts";
import { TREE_FOLDERS } from "./tree-folders.ts";

/** Deno itself writes scripts to these: packages to `npm`, and compiled modules to `gen`. */
const ALWAYS_HIDDEN = ["gen", "npm"];
/** What `deno test` and `deno check` take up. A .gitignore is enough to stop `deno lint` and `deno fmt`. */
const SCRIPT = /\.([cm]?[jt]s|[jt]sx)$/;
/** What Deno, or we, may put at the top of a DENO_DIR besides the plan's files. */
const DENO_DIR_ENTRY =
  /^(npm|remote|gen|dl|deps|plug|registries|location_data|node_compat_bin|latest\.txt|deno_history\.txt|\w+_cache_v\d+(-\w+)?)$/;
const OWN_ENTRY = /^\.(denofetch-(state|tmp)|gitignore)$/;

const topOf = (path: string): string => path.split("/", 1)[0]!;

function isInside(out: string, workspaceDir: string): boolean {
  return realPath(out).startsWith(join(realPath(workspaceDir), sep)) && realPath(out) !== realPath(workspaceDir);
}

function isHidden(out: string): boolean {
  const target = diskReader.readLink(join(out, "npm"))?.replaceAll("\\", "/") ?? "";
  return target.endsWith("node_modules/npm") && diskReader.kindOf(join(out, ".denofetch-state")) === "file";
}

/** Whether the folder holds nothing but this tree, so that ignoring all of it hides no file of the user's. */
function holdsOnlyTheTree(out: string, tree: Tree, steps: readonly Step[]): boolean {
  const written = writtenPaths(out).map((path) => relative(out, path).replaceAll(sep, "/"));
  const ours = new Set([...written, ...steps.map(({ path }) => path)].map(topOf));
  return diskReader
    .list(out)
    .every(({ name }) => ours.has(name) || OWN_ENTRY.test(name) || (tree === "deno-dir" && DENO_DIR_ENTRY.test(name)));
}

/** Gives nothing for a tree that is to lie in plain view: vendor/ is for committing, and others are in no tool's way. */
export function hidingOf(
  steps: readonly Step[],
  { out, tree }: EmitContext,
  workspaceDir: string,
): FolderUpdate<FolderPart>["hiding"] {
  if (tree === "vendor") return undefined;
  const isOurs = isHidden(out) || (isInside(out, workspaceDir) && basename(out) === TREE_FOLDERS[tree]);
  if (!isOurs && !(isInside(out, workspaceDir) && holdsOnlyTheTree(out, tree, steps))) return undefined;

  const withScripts = steps.filter(({ kind, path }) => kind === "extract" || (path.includes("/") && SCRIPT.test(path)));
  const folders = sortedUnique([...ALWAYS_HIDDEN, ...withScripts.map(({ path }) => topOf(path))]);
  return {
    folders: tree === "deno-dir" ? folders.filter((name) => name !== "node_modules") : [],
    gitIgnore: true,
    unlessShared: !isOurs,
  };
}

/** Tells the user if Deno's tools will take the tree's files for the project's own. */
export function warnIfInPlainView(
  plan: Plan,
  steps: readonly Step[],
  { out, tree }: EmitContext,
  { settings: { workspaceDir }, files, log }: PluginContext,
): void {
  const folder = tree === "deno-dir" ? join(out, "npm") : out;
  const isSkipped =
    tree === "vendor"
      ? steps.length === 0 || (plan.project?.vendor && out === join(workspaceDir, "vendor"))
      : tree === "node-modules" || isHidden(out) || !steps.some(({ kind }) => kind === "extract");
  if (isSkipped || !isInside(folder, workspaceDir)) return;
  const path = relative(workspaceDir, folder).replaceAll(sep, "/");
  const root = readProject(workspaceDir, files)?.folders[0];
  if (path.split("/").includes("node_modules") || root?.excludes(folder)) return;
  const cure = path === "vendor" ? 'Set "vendor": true' : `Add ${JSON.stringify(path)} to "exclude"`;
  log.warn(`deno test, check, lint and fmt will take the files in ${path} for your own. ${cure} in deno.json.`);
}

import { existsSync } from "node:fs";
import { basename, delimiter, join, resolve } from "node:path";
import type { EmitContext, Plan, Settings } from "@denofetch/core";
import { diskReader, shippedPath, withoutCredentials } from "@denofetch/core/toolkit";
import { type ProjectFolder, readProject } from "@denofetch/project";
import { absolutePath, pathArgument, quote } from "./shell-words.ts";
import { TREE_FOLDERS } from "./tree-folders.ts";

const USUAL_ENTRIES = ["main", "src/main", "cli", "server", "app", "index", "src/index", "mod"].flatMap((stem) =>
  [".ts", ".tsx", ".js", ".jsx", ".mts", ".mjs", ".cjs"].map((extension) => stem + extension),
);
const USUAL_TASKS = ["start", "build", "test", "dev"];
const TEST_FILE = /(^|[._])test\.[cm]?[jt]sx?$/;

/**
 * How to run this project with the tree, as lines for a POSIX shell. They set DENO_DIR for one command only: if it
 * stayed exported, `deno update` would take our `registry.json` files for the registry's own.
 */
export function nextSteps(plan: Plan, target: EmitContext, settings: Settings): string[] {
  const { out, tree } = target;
  const { cwd, workspaceDir } = settings;
  const command = denoCommand(plan, target, settings);
  const inDenoDir = (folder: string): string => `DENO_DIR=${absolutePath(folder, cwd)} ${command}`;
  if (tree === "deno-dir") return [inDenoDir(out)];

  const expected = join(workspaceDir, TREE_FOLDERS[tree]);
  const link = out === expected ? [] : [`ln -s ${absolutePath(out, cwd)} ${absolutePath(expected, cwd)}`];
  // vendor/ holds no npm package, and node_modules no JSR or remote module.
  const isNpm = ({ id }: { id: string }): boolean => id.startsWith("npm:");
  const isWhole = plan.packages.every((pkg) => (tree === "vendor" ? !isNpm(pkg) : isNpm(pkg) || pkg.node));
  if (isWhole) return [...link, command];
  const denoDir = join(settings.projectDir, TREE_FOLDERS["deno-dir"]);
  return [...link, fetchCommand(denoDir, settings), inDenoDir(denoDir)];
}

/** Runs the project's entry point, or else a task of its own. If it has neither, this only lists Deno's folders. */
function denoCommand(plan: Plan, target: EmitContext, settings: Settings): string {
  const root = readProject(settings.workspaceDir)?.folders[0];
  const entry = findEntry(root, settings);
  if (entry) {
    const verb = TEST_FILE.test(basename(entry)) ? "test" : "run";
    const flags = denoFlags(plan, target, settings);
    return ["deno", verb, "--cached-only", "-A", ...flags, pathArgument(entry, settings.cwd)].join(" ");
  }
  const tasks = { ...root?.packageJson?.scripts, ...(root?.denoJson?.tasks as object) };
  const task = USUAL_TASKS.find((name) => Object.hasOwn(tasks, name));
  // A task takes none of the flags, so it fits only a project that needs none.
  return task && denoFlags(plan, target, settings).length === 0 ? `deno task ${task}` : "deno info";
}

function findEntry(root: ProjectFolder | undefined, { entry, workspaceDir }: Settings): string | undefined {
  const declared = [root?.denoJson?.exports?.["."], root?.packageJson?.main].flatMap((path) => path ?? []);
  // A pruned tree runs nothing but the entry points that it was made for.
  const candidates = entry.length > 0 ? entry : [...USUAL_ENTRIES, ...declared];
  return candidates.map((path) => resolve(workspaceDir, path)).find((path) => diskReader.kindOf(path) === "file");
}

/** What Deno must be told, where the project's own config would not make it use the tree. */
function denoFlags({ project, packages }: Plan, { tree }: EmitContext, settings: Settings): string[] {
  const { lockFile, workspaceDir, cwd } = settings;
  const isManual = project?.nodeModulesDir === "manual";
  const lacksNodeModules =
    isManual && packages.some(({ node }) => node) && !existsSync(join(workspaceDir, "node_modules"));
  const isOtherLock = lockFile && lockFile !== join(workspaceDir, "deno.lock") && basename(lockFile) !== "yarn.lock";
  return [
    ...(isOtherLock ? [`--lock=${pathArgument(lockFile, cwd)}`] : []),
    ...(tree === "vendor" && !project?.vendor ? ["--vendor"] : []),
    ...(tree === "node-modules" && !isManual ? ["--node-modules-dir=manual"] : []),
    ...(tree !== "node-modules" && lacksNodeModules ? ["--node-modules-dir=auto"] : []),
  ];
}

/** Writes the deno-dir tree for the same packages as this run. */
function fetchCommand(out: string, settings: Settings): string {
  const { cwd, workspaceDir, lockFile, entry, exclude, mirror, frozen, offline } = settings;
  return [
    ownCommand(settings),
    `--adapter dir --tree deno-dir --out ${pathArgument(out, cwd)}`,
    ...(lockFile && lockFile !== join(cwd, "deno.lock") ? [`--lock ${pathArgument(lockFile, cwd)}`] : []),
    ...entry.map((path) => `--entry ${pathArgument(resolve(workspaceDir, path), cwd)}`),
    ...exclude.map((pattern) => `--exclude ${quote(withoutCredentials(pattern))}`),
    ...(mirror ? [`--mirror ${quote(withoutCredentials(mirror))}`] : []),
    ...(frozen ? ["--frozen"] : []),
    ...(offline ? ["--offline"] : []),
  ].join(" ");
}

/** denofetch as the user's shell can start it. The PATH that npm or Deno lends to a command is not the shell's. */
function ownCommand({ env, cwd }: Settings): string {
  const folders = (env.PATH ?? "").split(delimiter).filter((folder) => !folder.endsWith(join("node_modules", ".bin")));
  if (folders.some((folder) => existsSync(join(folder, "denofetch")))) return "denofetch";
  const runtime = "deno" in process.versions ? "deno run -A --no-config" : "node";
  return `${runtime} ${pathArgument(shippedPath("dist/bin.js"), cwd)}`;
}

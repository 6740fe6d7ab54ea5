// With no node_modules, Deno warns once for each project that a package's install scripts did not run, and leaves a
// mark in the package's folder. Deno 2.0 to 2.3 fail if they cannot write it, so a read-only tree must bring it along.
// The mark is named after the project's path. It is therefore in no plan, and in no record of the output.
import { chmodSync, existsSync, writeFileSync } from "node:fs";
import { join, posix, sep } from "node:path";
import type { Lock, Plan, Step } from "@denofetch/core";
import { errorCode } from "@denofetch/core/toolkit";
import { caseSafeName, PLACEHOLDER_FILE } from "@denofetch/npm-package";
import { realPath } from "./parts.ts";

/** Whether `path` is such a mark, Deno's or ours. It means nothing once its package is gone. */
export function isScriptMark(path: string): boolean {
  return /\/\.scripts-warned-\d+$/.test(path);
}

/** Deno does not warn of esbuild from 0.18 on, which works without its script. */
function isWarnedOf({ name, version }: { name: string; version: string }): boolean {
  return name !== "esbuild" || /^0\.(\d|1[0-7])\./.test(version);
}

/** Deno goes by the lock's flag, so it also marks a package that was left out, or whose scripts a patch removed. */
function foldersToMark(plan: Plan, lock: Pick<Lock, "entries">, steps: readonly Step[]): string[] {
  const endings = [
    ...lock.entries.flatMap((entry) => (entry.kind === "npm" && entry.traits?.scripts ? entry : [])),
    ...plan.packages.flatMap(({ node }) => (node?.scripts ? node : [])),
  ]
    .filter(isWarnedOf)
    .map(({ name, version }) => `/${caseSafeName(name)}/${version}`);
  return steps
    .flatMap(({ kind, path }) =>
      kind === "extract" ? path : posix.basename(path) === PLACEHOLDER_FILE ? posix.dirname(path) : [],
    )
    .filter((folder) => endings.some((ending) => folder.endsWith(ending)));
}

export async function writeScriptMarks(
  plan: Plan,
  lock: Pick<Lock, "entries">,
  steps: readonly Step[],
  { out, workspaceDir }: { out: string; workspaceDir: string },
): Promise<void> {
  const folders = plan.project?.nodeModulesDir ? [] : foldersToMark(plan, lock, steps);
  if (folders.length === 0) return;
  const { default: loadXxhash } = await import("xxhash-wasm");
  const name = `.scripts-warned-${(await loadXxhash()).h64(join(realPath(workspaceDir), sep))}`;
  for (const folder of folders) {
    const mark = join(out, folder, name);
    try {
      if (existsSync(mark)) continue;
      writeFileSync(mark, "", { flag: "wx" });
      chmodSync(mark, 0o644);
    } catch (error) {
      // The tree is read-only already, or another run was quicker.
      if (!["EACCES", "EPERM", "EROFS", "EEXIST"].includes(errorCode(error) ?? "")) throw error;
    }
  }
}

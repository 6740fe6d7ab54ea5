import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { shippedPath } from "@denofetch/core/toolkit";
import type { GeneratedFile } from "@denofetch/output";
import { type Literal, starlarkLiteral } from "./quote.ts";
import type { Targets } from "./targets/plan-targets.ts";

/** The version of `plan.bzl` and `steps.txt`. `repositories.bzl` states the one that the rules read. */
export const FOLDER_FORMAT = 2;

/** The files of deno/private that only the module uses. */
const MODULE_ONLY = ["BUILD.bazel", "plan.mjs", "site.bzl", "translate_lock.bzl"];

export interface FolderOptions {
  /** The lock's path from the folder, or "" if the rules cannot know where it is. */
  lockPath: string;
  /** What the command that renews the folder must repeat. */
  flags: string[];
}

export function renderPlan(data: Record<string, Literal | undefined>): string {
  return `"""Written by denofetch."""\n\nPLAN = ${starlarkLiteral({ format: FOLDER_FORMAT, ...data })}\n`;
}

/** All files of the generated folder: the module's rules as they ship, and the plan as data. */
export async function renderFolder(
  { data, steps }: Targets,
  { lockPath, flags }: FolderOptions,
): Promise<Map<string, GeneratedFile>> {
  const hasScripts = Object.keys(data.scripts).length > 0;
  const rules = [
    ...(await shipped("deno/private", (name) => !MODULE_ONLY.includes(name) && name)),
    ...(await shipped("libs/layout", (name) => name.endsWith(".sh") && `layout/${name}`)),
    // Under its own name, `deno check`, `lint` and `fmt` would take a JavaScript file for one of the project's.
    ...(await shipped(
      "libs/npm-package/lifecycle",
      (name) => hasScripts && name.endsWith(".mjs") && `lifecycle/${name}.txt`,
    )),
  ];
  const ruleFiles = rules.map(([path]) => path);
  return new Map([
    ...(await shipped("adapters/bazel/rules", (name) => name)),
    ...rules.map(([path, file]) => [`private/${path}`, file] as const),
    ["plan.bzl", { content: renderPlan({ flags, ruleFiles, ...data, lock: { path: lockPath, ...data.lock } }) }],
    ["steps.txt", { content: steps }],
  ]);
}

/** The files of one of our own folders, under the paths that `pathOf` gives. */
async function shipped(folder: string, pathOf: (name: string) => string | false): Promise<[string, GeneratedFile][]> {
  const root = shippedPath(folder);
  const files: [string, GeneratedFile][] = [];
  for (const name of (await readdir(root)).sort()) {
    const path = pathOf(name);
    if (path) files.push([path, { content: await readFile(join(root, name)) }]);
  }
  return files;
}

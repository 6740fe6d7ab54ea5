import { existsSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";

const WORKSPACE_FILES = ["MODULE.bazel", "REPO.bazel", "WORKSPACE.bazel", "WORKSPACE"];

/** The root of the Bazel workspace that holds `folder`, if there is one yet. */
export function findWorkspace(folder: string): string | undefined {
  if (WORKSPACE_FILES.some((name) => existsSync(join(folder, name)))) return folder;
  return dirname(folder) === folder ? undefined : findWorkspace(dirname(folder));
}

export function slashedRelative(from: string, to: string): string {
  return relative(from, to).replaceAll(sep, "/");
}

/** What a user pastes after the first run. */
export function nextSteps(out: string, projectDir: string, hasDeno: boolean): string[] {
  const root = findWorkspace(out);
  const label = `//${slashedRelative(root ?? projectDir, out)}`;
  const hasOnlyWorkspace = root !== undefined && !existsSync(join(root, "MODULE.bazel"));
  const forWorkspace = [
    "# or WORKSPACE, up to Bazel 7 (Bazel 8 reads it only with --enable_workspace, and Bazel 9 never)",
    `load("${label}:repositories.bzl", "deno_dependencies")`,
    "deno_dependencies()",
  ];
  return [
    "# MODULE.bazel",
    `use_repo(use_extension("${label}:extensions.bzl", "deno_deps"), "deno_deps")`,
    ...(hasOnlyWorkspace ? forWorkspace : []),
    "# BUILD.bazel",
    'load("@deno_deps//:defs.bzl", "deno_binary")',
    'deno_binary(name = "app", main = "main.ts", srcs = glob(["*.ts"]), config = "deno.json", lock = "deno.lock")',
    ...(hasDeno ? [] : ["# For Bazel to fetch Deno itself, set denoVersion in denofetch's config and run this again."]),
  ];
}

import { join, relative, sep } from "node:path";
import type { EmitContext, Settings } from "@denofetch/core";

/** How to run Deno with the tree, as lines for a POSIX shell. */
export function nextSteps({ out, tree }: EmitContext, { cwd, projectDir }: Settings): string[] {
  if (tree === "deno-dir") return [`export DENO_DIR=${shellPath(out, cwd)}`, "deno run --cached-only main.ts"];
  const [folder, setting, flag] =
    tree === "vendor"
      ? ["vendor", '"vendor": true', "--vendor"]
      : ["node_modules", '"nodeModulesDir": "manual"', "--node-modules-dir=manual"];
  const expected = join(projectDir, folder);
  return [
    ...(out === expected ? [] : [`ln -s ${shellPath(out, cwd)} ${shellPath(expected, cwd)}`]),
    `deno run --cached-only ${flag} main.ts  # or put ${setting} in deno.json`,
  ];
}

function shellPath(path: string, cwd: string): string {
  const near = relative(cwd, path);
  if (near.split(sep)[0] === ".." || process.platform === "win32") return quote(path);
  return /^[\w./-]*$/.test(near) ? `"$PWD${near && "/"}${near}"` : `"$PWD"/${quote(near)}`;
}

function quote(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

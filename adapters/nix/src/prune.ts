import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import type { EmitContext, Package, Plan, Step } from "@denofetch/core";
import { selectSteps } from "@denofetch/core/toolkit";

/**
 * Takes what a pruned plan lacks out of the whole trees in `out`: `deno-dir`, `vendor` and `node_modules`, where they
 * exist. They are not laid out anew, since scripts and overlays may have changed them.
 */
export function pruneProgram(plan: Plan, whole: readonly Package[], { out }: EmitContext): void {
  const denoDirSteps = selectSteps(plan, "deno-dir", "all");
  keepOnly(join(out, "deno-dir"), "npm", denoDirSteps);
  keepOnly(join(out, "deno-dir"), "remote", denoDirSteps);
  keepOnly(join(out, "vendor"), ".", selectSteps(plan, "vendor", "all"));

  const releaseOf = ({ node }: Package): string[] => (node ? [`${node.name}@${node.version}`] : []);
  const kept = new Set(plan.packages.flatMap(releaseOf));
  pruneNodeModules(join(out, "node_modules"), new Set(whole.flatMap(releaseOf).filter((each) => !kept.has(each))));
}

/** Removes all below `top` that no step makes. The files that stand in for pruned packages are written. */
function keepOnly(root: string, top: string, steps: readonly Step[]): void {
  if (!existsSync(join(root, top))) return;
  const made = new Set(steps.map(({ path }) => path));
  const parents = new Set<string>();
  for (const path of made) {
    for (let parent = posix.dirname(path); parent !== "."; parent = posix.dirname(parent)) parents.add(parent);
  }
  const visit = (folder: string): void => {
    for (const name of readdirSync(join(root, folder))) {
      const path = posix.join(folder, name);
      if (made.has(path)) continue;
      if (parents.has(path)) visit(path);
      else rmSync(join(root, path), { recursive: true });
    }
  };
  visit(top);
  for (const step of steps) {
    const file = join(root, step.path);
    if (step.kind !== "write" || !step.path.startsWith(`${top}/`)) continue;
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, step.text);
  }
}

/** Deno may have made the tree, so its packages are known by their folders' names and their manifests. */
function pruneNodeModules(root: string, dropped: ReadonlySet<string>): void {
  for (const name of foldersIn(join(root, ".deno"))) {
    const release = name.replace(/^(@[^+]+)\+/, "$1/").replace(/_\d+$/, "");
    if (dropped.has(release)) rmSync(join(root, ".deno", name), { recursive: true });
  }
  // A hoisted tree has real folders where an isolated one has links.
  const hoisted = foldersIn(root).flatMap((name) =>
    name.startsWith("@") ? foldersIn(join(root, name)).map((inner) => `${name}/${inner}`) : name,
  );
  for (const folder of hoisted.map((name) => join(root, name))) {
    if (dropped.has(releaseIn(folder))) rmSync(folder, { recursive: true });
  }
}

function foldersIn(folder: string): string[] {
  const entries = existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : [];
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
}

function releaseIn(folder: string): string {
  try {
    const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8").trim()) as Record<
      string,
      string
    >;
    return `${name}@${version}`;
  } catch {
    return "";
  }
}

import { existsSync } from "node:fs";
import { join } from "node:path";
import type { EmitContext, EmitResult, Lock, Plan, PluginContext, Step } from "@denofetch/core";
import { readTextFile, selectSteps, sortedUnique } from "@denofetch/core/toolkit";
import { syncFolder } from "@denofetch/output";
import { describeDownloads, groupDownloads } from "./downloads.ts";
import { hasScripts, hookSettings } from "./hook-settings.ts";
import { readLibrary } from "./library.ts";
import { relativePath } from "./names.ts";
import { describeNodePackages } from "./node-packages.ts";
import { describeNodeTree } from "./node-tree.ts";
import { renderJson, stepForNix } from "./render.ts";

/** Of the generated folder. `formatVersion` in lib/import-deno-deps.nix is the newest that the library reads. */
const FORMAT_VERSION = 2;

const GITIGNORE_HEADER = "# Written by denofetch: a flake sees only what git tracks, and many projects ignore lib/.\n";

/** Writes the plan as data, beside the library that builds it. */
export async function emitFolder(
  plan: Plan,
  lock: Lock,
  options: EmitContext,
  context: PluginContext,
): Promise<EmitResult> {
  const { settings } = context;
  const library = readLibrary();
  const inFolder = (folder: string, files: Record<string, string>): [string, string][] =>
    Object.entries(files).map(([path, text]) => [folder + path, text]);
  const texts: [string, string][] = [
    ["default.nix", library["folder-entry.nix"]!],
    ...inFolder("lib/", library),
    ...inFolder("settings/", hookSettings(plan, lock, settings)),
    ...inFolder("", await dataFiles(plan, options.out, context)),
  ];
  // With `--out .` the folder has the user's own.
  const gitignore = readTextFile(join(options.out, ".gitignore")) ?? GITIGNORE_HEADER;
  if (gitignore.startsWith(GITIGNORE_HEADER.trim())) {
    const patterns = texts.flatMap(([path]) => path.replace(/\/.*/, ""));
    const lines = sortedUnique(patterns).map((top) => (top.includes(".") ? `!/${top}\n` : `!/${top}/\n!/${top}/**\n`));
    texts.push([".gitignore", GITIGNORE_HEADER + lines.join("")]);
  }

  // Another adapter may have used the folder before.
  const firstRun = !existsSync(join(options.out, "default.nix"));
  const files = new Map(texts.map(([path, content]) => [path, { content }]));
  const { changed } = await syncFolder(options.out, files, { check: options.check, cacheDir: settings.cacheDir });
  if (options.check) return { changed };
  if (options.prefetch) await (await import("./prefetch.ts")).prefetch(plan, options.platform, context);
  if (changed) reportSkippedScripts(plan, context.log);
  return { changed, ...(firstRun && { nextSteps: nextSteps(relativePath(settings.cwd, options.out)) }) };
}

/** They hold JSON. Under that ending, `deno fmt` would rewrite them to each project's own style. */
async function dataFiles(
  plan: Plan,
  out: string,
  { settings, downloads }: PluginContext,
): Promise<Record<string, string>> {
  const { unpackedBytes, unpackedEntries } = settings.limits;
  const summary = {
    version: FORMAT_VERSION,
    projectRoot: relativePath(out, settings.workspaceDir),
    hasPatches: Object.keys(settings.patches).length > 0,
    limits: { unpackedBytes, unpackedEntries },
  };
  const allowed = new Set(plan.packages.filter(({ node }) => node?.runScripts).map(({ id }) => id));
  const notes = describeNodeTree(plan, allowed).map((note): Step => ({ kind: "write", tree: "node-modules", ...note }));
  const renderSteps = (steps: Step[]): string => renderJson(steps.map(stepForNix), 1);
  return {
    "plan.data": renderJson(summary, 2),
    "downloads.data": renderJson(await describeDownloads(groupDownloads(plan.packages), downloads), 3),
    "node-packages.data": renderJson(describeNodePackages(plan), 2),
    "steps/deno-dir.data": renderSteps(selectSteps(plan, "deno-dir", "all")),
    "steps/vendor.data": renderSteps(selectSteps(plan, "vendor", "all")),
    "steps/node-modules.data": renderSteps([...selectSteps(plan, "node-modules", "all"), ...notes]),
  };
}

function reportSkippedScripts(plan: Plan, log: PluginContext["log"]): void {
  const skipped = plan.packages.flatMap(({ node }) => (node && hasScripts(node) && !node.runScripts ? node : []));
  if (skipped.length === 0) return;
  const list = sortedUnique(skipped.map(({ name, version }) => `${name}@${version}`)).join(", ");
  const names = sortedUnique(skipped.map(({ name }) => name)).join(",");
  log.warn(`Nix will skip the lifecycle scripts of ${list}. To run them, add --allow-scripts ${names}`);
}

function nextSteps(folder: string): string[] {
  const isPlain = /^[\w.+-]+(\/[\w.+-]+)*$/.test(folder);
  const path = isPlain ? `./${folder}` : `(./. + "/${folder.replace(/["\\$]/g, "\\$&")}")`;
  return [
    "# default.nix",
    "{ pkgs ? import <nixpkgs> { } }:",
    `let deps = import ${path} { inherit pkgs; };`,
    'in deps.buildDenoPackage { pname = "app"; version = "1.0"; src = ./.; entrypoint = "main.ts"; }',
  ];
}

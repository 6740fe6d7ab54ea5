import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { EmitContext, EmitResult, Plan, PluginContext, Step } from "@denofetch/core";
import { selectSteps, shippedPath, sortedUnique } from "@denofetch/core/toolkit";
import { syncFolder } from "@denofetch/output";
import { describeDownloads, groupDownloads } from "./downloads.ts";
import { hasScripts, hookSettings } from "./hook-settings.ts";
import { relativePath } from "./names.ts";
import { splitNodeTree } from "./node-packages.ts";
import { renderJson, stepForNix } from "./render.ts";

/** Of the generated folder. `formatVersion` in lib/import-deno-deps.nix is the newest that the library reads. */
const FORMAT_VERSION = 1;

/** Writes the plan as data, beside the library that builds it. */
export async function emitFolder(plan: Plan, options: EmitContext, context: PluginContext): Promise<EmitResult> {
  const { settings, downloads } = context;
  const groups = groupDownloads(plan);
  const { rootSteps, ...nodePackages } = splitNodeTree(plan);
  const renderSteps = (steps: Step[]): string => renderJson(steps.map(stepForNix), 1);
  const { unpackedBytes, unpackedEntries } = settings.limits;
  const summary = {
    version: FORMAT_VERSION,
    projectRoot: relativePath(options.out, settings.projectDir),
    hasPatches: Object.keys(settings.patches).length > 0,
    limits: { unpackedBytes, unpackedEntries },
  };

  const files = new Map<string, { content: string }>();
  const add = (folder: string, contents: Record<string, string>): void => {
    for (const [path, content] of Object.entries(contents)) files.set(folder + path, { content });
  };
  const library = readLibrary();
  add("lib/", library);
  add("settings/", hookSettings(plan, options.out, settings));
  add("", {
    "default.nix": library["folder-entry.nix"]!,
    "plan.json": renderJson(summary, 2),
    "downloads.json": renderJson(await describeDownloads(groups, downloads), 3),
    "node-packages.json": renderJson(nodePackages, 3),
    "steps/deno-dir.json": renderSteps(selectSteps(plan, "deno-dir", "all")),
    "steps/vendor.json": renderSteps(selectSteps(plan, "vendor", "all")),
    "steps/node-modules.json": renderSteps(rootSteps),
  });

  // Another adapter may have used the folder before.
  const firstRun = !existsSync(join(options.out, "default.nix"));
  const { changed } = await syncFolder(options.out, files, { check: options.check, cacheDir: settings.cacheDir });
  if (options.check) return { changed };
  if (options.prefetch) await (await import("./prefetch.ts")).prefetch(plan, groups, options.platform, context);
  if (changed) reportSkippedScripts(plan, context.log);
  return { changed, ...(firstRun && { nextSteps: nextSteps(relativePath(settings.cwd, options.out)) }) };
}

function readLibrary(folder = shippedPath("adapters/nix/lib"), prefix = ""): Record<string, string> {
  const files: Record<string, string> = {};
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) Object.assign(files, readLibrary(path, `${prefix}${entry.name}/`));
    // A checkout on Windows may have changed the line ends, which bash would not read.
    else files[prefix + entry.name] = readFileSync(path, "utf8").replaceAll("\r\n", "\n");
  }
  return files;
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

import { existsSync } from "node:fs";
import { join } from "node:path";
import type { NodePackage, Package, Plan, Platform, PluginContext, Step } from "@denofetch/core";
import { isOnPlatform, reachable, selectSteps, sha256Hex, sortedUnique } from "@denofetch/core/toolkit";
import { readManifest } from "@denofetch/npm-package";

/** One copy of a package whose lifecycle scripts are to be run. A hoisted tree may hold several. */
export interface ScriptJob {
  id: string;
  node: NodePackage;
  /** Its folder in the tree. */
  path: string;
  /** Changes with anything that the scripts could have built upon. */
  key: string;
}

const HOST = `${process.platform}-${process.arch}` as Platform;

/** The jobs for a node-modules tree, dependencies first. A tree for another platform has none. */
export function scriptJobs(plan: Plan, platform: Platform | "all"): ScriptJob[] {
  const allowed = canRunScripts(platform) ? withScripts(plan, HOST).filter((pkg) => pkg.node?.runScripts) : [];
  if (allowed.length === 0) return [];

  const packages = new Map(plan.packages.filter((pkg) => isOnPlatform(pkg, HOST)).map((pkg) => [pkg.id, pkg]));
  const needs = (pkg: Package): Package[] =>
    Object.values(pkg.node?.modules ?? {}).flatMap((id) => packages.get(id) ?? []);
  const steps = new Map<string | undefined, Step[]>();
  for (const step of selectSteps(plan, "node-modules", HOST)) {
    steps.set(step.package, [...(steps.get(step.package) ?? []), step]);
  }

  return dependenciesFirst(allowed, needs)
    .filter((pkg) => allowed.includes(pkg))
    .flatMap((pkg) => {
      const inputs = [...reachable([pkg], needs)].map(({ id, artifacts, node }) => [artifacts, node, steps.get(id)]);
      const key = sha256Hex(JSON.stringify([HOST, process.versions.modules, inputs]));
      const copies = (steps.get(pkg.id) ?? []).filter(({ kind }) => kind === "extract");
      return copies.map(({ path }) => ({ id: pkg.id, node: pkg.node!, path, key }));
    });
}

/** Tells the user which packages have scripts that are not run, and how to have them run. */
export function reportSkippedScripts(
  plan: Plan,
  platform: Platform | "all",
  log: PluginContext["log"],
  out: string,
): void {
  const folders = unpackedFolders(plan, platform);
  const unflagged = plan.packages.filter((pkg) => hasUnflaggedScripts(pkg, folders.get(pkg.id), out));
  const scripted = [...withScripts(plan, platform), ...unflagged].map((pkg) => pkg.node!);
  const skipped = canRunScripts(platform) ? scripted.filter((node) => !node.runScripts) : scripted;
  if (skipped.length === 0) return;
  const list = sortedUnique(skipped.map(({ name, version }) => `${name}@${version}`)).join(", ");
  const cure = canRunScripts(platform)
    ? `To run them, add --allow-scripts ${sortedUnique(skipped.map(({ name }) => name)).join(",")}`
    : `Scripts run only in a tree for this machine's platform, ${HOST}.`;
  log.warn(`Skipped the lifecycle scripts of ${list}. ${cure}`);
}

/** A registry may not have noticed a binding.gyp, and then the lock does not say that the package must be built. */
function hasUnflaggedScripts({ node }: Package, path: string | undefined, out: string): boolean {
  if (!node || node.scripts || path === undefined) return false;
  const folder = join(out, path);
  return existsSync(join(folder, "binding.gyp")) && readManifest(folder).gypfile !== false;
}

function canRunScripts(platform: Platform | "all"): boolean {
  return platform === HOST || platform === "all";
}

/** From the id of each package that the tree holds a copy of, to the folder of one copy. */
function unpackedFolders(plan: Plan, platform: Platform | "all"): Map<string | undefined, string> {
  const extracts = selectSteps(plan, "node-modules", platform).filter(({ kind }) => kind === "extract");
  return new Map(extracts.map((step) => [step.package, step.path]));
}

function withScripts(plan: Plan, platform: Platform | "all"): Package[] {
  const folders = unpackedFolders(plan, platform);
  return plan.packages.filter(({ id, node }) => folders.has(id) && Object.keys(node?.scripts ?? {}).length > 0);
}

/** Depth first, so that a package follows all that it needs. A cycle is cut where it closes. */
function dependenciesFirst(roots: Package[], needs: (pkg: Package) => Package[]): Package[] {
  const seen = new Set<Package>();
  const order: Package[] = [];
  const visit = (pkg: Package): void => {
    if (seen.has(pkg)) return;
    seen.add(pkg);
    needs(pkg).forEach(visit);
    order.push(pkg);
  };
  roots.forEach(visit);
  return order;
}

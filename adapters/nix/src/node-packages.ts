import { posix } from "node:path";
import type { NodePackage, Package, Plan, Step } from "@denofetch/core";
import { storeName } from "./names.ts";
import { stepForNix } from "./render.ts";

type Placed = Package & { node: NodePackage & { path: string } };

export interface NodeTree {
  /** What `deps.packages` is built from. Each has the steps inside its folder, with paths relative to that. */
  packages: object[];
  /** The steps of the node-modules tree that are outside all packages. */
  rootSteps: Step[];
  /** Links from the lock's folder to the same, which only a build that has the sources can make. */
  localLinks: { path: string; target: string }[];
}

/** Splits the node-modules tree by package, so that each can be a derivation of its own. */
export function splitNodeTree(plan: Plan): NodeTree {
  const placed = plan.packages.filter((pkg): pkg is Placed => pkg.node?.path !== undefined);
  const byPath = new Map(placed.map((pkg) => [pkg.node.path, pkg]));
  const byId = new Map(placed.map((pkg) => [pkg.id, pkg]));
  const inside = new Map<Placed, object[]>(placed.map((pkg) => [pkg, []]));
  const rootSteps: Step[] = [];

  for (const step of plan.steps) {
    if (step.tree !== "node-modules" || isMadeByLibrary(step, byId.get(step.package ?? ""))) continue;
    let folder = step.path;
    while (folder !== "." && !byPath.has(folder)) folder = posix.dirname(folder);
    const holder = byPath.get(folder);
    if (holder) inside.get(holder)!.push(stepForNix({ ...step, path: step.path.slice(folder.length + 1) }));
    else rootSteps.push(step);
  }

  const packages = placed.map((pkg) => {
    const { name, version, path, modules, bin, runScripts, local } = pkg.node;
    const { id, platforms } = pkg;
    const steps = inside.get(pkg);
    return {
      id,
      name,
      version,
      storeName: storeName(`${name}-${version}`),
      path,
      modules,
      bin,
      runScripts,
      local,
      platforms,
      steps,
    };
  });
  const localLinks = [
    ...placed.flatMap(({ node }) => (node.local ? { path: `node_modules/${node.path}`, target: node.local } : [])),
    ...plan.importers.flatMap(({ path, nodeModules }) =>
      nodeModules ? { path: `${path}/node_modules`, target: `node_modules/${nodeModules}` } : [],
    ),
  ];
  return { packages, rootSteps, localLinks };
}

/** The library links a package to its source, its modules and their bins itself, since overlays may change them. */
function isMadeByLibrary(step: Step, owner: Placed | undefined): boolean {
  if (step.kind !== "link" || !owner) return false;
  const { path, name, modules } = owner.node;
  const home = path.slice(0, -name.length);
  if (step.path === path || step.path === `${path}/node_modules/${name}`) return true;
  const inHome = step.path.startsWith(home) ? step.path.slice(home.length) : "";
  return inHome.startsWith(".bin/") || Object.hasOwn(modules, inHome);
}

import { posix } from "node:path";
import type { NodePackage, Package, Plan, Step } from "@denofetch/core";
import { storeName } from "./names.ts";
import { stepForNix } from "./render.ts";

type Placed = Package & { node: NodePackage & { path: string } };

/** What `deps.packages` is built from. Each has the steps inside its folder, with paths relative to that. */
export function describeNodePackages(plan: Plan): object[] {
  const placed = plan.packages.filter((pkg): pkg is Placed => pkg.node?.path !== undefined);
  const byId = new Map(placed.map((pkg) => [pkg.id, pkg]));
  const inside = new Map<Placed, object[]>(placed.map((pkg) => [pkg, []]));
  const byPath = new Map(placed.map((pkg) => [pkg.node.path, pkg]));
  const holderOf = (step: Step): Placed | undefined => {
    // In a hoisted tree, packages for different platforms may share a path.
    const owner = byId.get(step.package ?? "");
    if (owner && `${step.path}/`.startsWith(`${owner.node.path}/`)) return owner;
    let folder = step.path;
    while (folder !== "." && !byPath.has(folder)) folder = posix.dirname(folder);
    return byPath.get(folder);
  };
  // The library links a package to its source and to its modules itself, since overlays may change them.
  const leadsElsewhere = (step: Step, { id, node }: Placed): boolean =>
    step.kind === "link"
      ? step.path === node.path || step.path.startsWith(`${node.path}/node_modules/`)
      : step.package !== id && byId.has(step.package ?? "");

  for (const step of plan.steps) {
    const holder = step.tree === "node-modules" ? holderOf(step) : undefined;
    if (!holder || leadsElsewhere(step, holder)) continue;
    inside.get(holder)!.push(stepForNix({ ...step, path: step.path.slice(holder.node.path.length + 1) }));
  }

  return placed.map((pkg) => {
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
}

import { type DraftPackage, type Layout, type Package, type PluginContext, STAGES } from "@denofetch/core";
import { compareText } from "@denofetch/core/toolkit";

/** Gives a function that lists the packages, sorted by id, as they would be with no `--entry`. */
export function trackWholePlan({ hooks, settings }: PluginContext): (layout: Layout) => Package[] {
  let unpruned: [DraftPackage, DraftPackage["artifacts"]][] = [];
  if (settings.entry.length > 0) {
    // Just before the plan is pruned.
    hooks.plan.tap({ name: "nix", stage: STAGES.plan.prune - 1 }, (plan) => {
      unpruned = [...plan.packages.values()].map((pkg) => [pkg, pkg.artifacts]);
    });
  }
  return (layout) => {
    const packages = new Map<string, Package>(layout.packages);
    for (const [pkg, artifacts] of unpruned) {
      const hashed = artifacts.flatMap(({ url, integrity }) => (integrity ? { url, integrity } : []));
      packages.set(pkg.id, { ...pkg, artifacts: hashed });
    }
    return [...packages.values()].sort((a, b) => compareText(a.id, b.id));
  };
}

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Lock, type Package, type PluginContext, STAGES } from "@denofetch/core";
import { hookSettings } from "./hook-settings.ts";
import { describeNodeTree } from "./node-tree.ts";
import { pruneProgram } from "./prune.ts";
import { trackWholePlan } from "./whole-plan.ts";

const name = "nix";
const tree = "node-modules";

/**
 * What only the Nix library asks for. `nix-settings` writes what the setup hook reads, and `nix-prune` takes from an
 * installed program what it does not reach. The dir adapter's node_modules is left for the library to finish.
 */
export function serveBuild(context: PluginContext): void {
  const { hooks, settings } = context;
  const wholePlan = trackWholePlan(context);
  let whole: { lock: Lock; packages: Package[] };
  hooks.transform.tap(name, (layout) => void (whole = { lock: layout.lock, packages: wholePlan(layout) }));

  hooks.emit.for("nix-settings").tap(name, (plan, { out }) => {
    mkdirSync(out, { recursive: true });
    const files = hookSettings(plan, whole.lock, settings);
    for (const [file, text] of Object.entries(files)) writeFileSync(join(out, file), text);
  });
  hooks.emit.for("nix-prune").tap(name, (plan, target) => pruneProgram(plan, whole.packages, target));

  if (settings.adapter === "dir" && settings.tree === tree) leaveUnfinished(context);
}

/** Scripts must wait for the overlays, and only a build that has the sources can link to them. */
function leaveUnfinished({ hooks }: PluginContext): void {
  const allowed = new Set<string>();
  hooks.plan.tap({ name, stage: Infinity }, ({ packages }) => {
    for (const { id, node } of packages.values()) {
      if (node?.runScripts) allowed.add(id);
      delete node?.runScripts;
    }
  });
  hooks.transform.tap({ name, stage: STAGES.transform.patch }, (layout) => {
    const { importers, steps } = layout;
    const notes = describeNodeTree({ packages: [...layout.packages.values()], importers, steps }, allowed);
    layout.remove((step) => step.tree === tree && step.kind === "link" && step.local === true);
    for (const { path, text } of notes) layout.write(text, path, { tree });
  });
}

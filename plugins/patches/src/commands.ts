import type { PlanBuilder, PluginContext } from "@denofetch/core";
import { settleAll } from "@denofetch/core/toolkit";
import { inspectPackage } from "@denofetch/npm-package";
import { pathsNamedBy } from "./diff.ts";
import { keyNames, readPatches } from "./keys.ts";
import { tryPatches } from "./tarballs.ts";

const DECIDING_FILES = ["package.json", "binding.gyp"];

/** The plan holds each package's bins and scripts, so it must follow a patch that changes them. */
export async function patchCommands(plan: PlanBuilder, context: PluginContext): Promise<void> {
  const all = readPatches(context);
  await settleAll(
    [...plan.packages.values()].map(async ({ id, node, artifacts: [artifact] }) => {
      if (!node || !artifact?.integrity) return;
      const patches = all.filter(([key]) => keyNames(key, id)).map(([, patch]) => patch);
      const named = patches.flatMap((patch) => pathsNamedBy(patch, node.name));
      if (!named.some((path) => DECIDING_FILES.includes(path))) return;

      const tarball = { url: artifact.url, integrity: artifact.integrity };
      const { paths, texts } = await tryPatches({ id, name: node.name }, tarball, patches, context);
      const { commands } = inspectPackage(node.name, Buffer.from(texts.get("package.json") ?? ""), paths);
      Object.assign(node, { bin: commands.bin, scripts: commands.scripts });
    }),
  );
}

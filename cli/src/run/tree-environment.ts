import type { RunResult, Settings } from "@denofetch/core";
import { denoEnvironment, withoutCredentials } from "@denofetch/core/toolkit";
import { readNpmrc } from "@denofetch/network";
import type { Reporter } from "../terminal/reporter.ts";

/** What makes Deno use the tree, and look in it for the registries that it was laid out for. */
export function treeEnvironment(
  { out, plan }: RunResult,
  settings: Settings,
  reporter: Reporter,
): Record<string, string> {
  const { env } = denoEnvironment(plan.registries);
  const npmrc = [...readNpmrc(settings.workspaceDir, settings.env)];
  const isPlanned = (url: string): boolean =>
    URL.canParse(url) && withoutCredentials(new URL(url).href).replace(/\/?$/, "/") === plan.registries.npm;
  // Up to 2.5, Deno fails at its start if this variable names the registry of a scope.
  if (npmrc.some(([key, { text }]) => key.endsWith(":registry") && isPlanned(text))) delete env.NPM_CONFIG_REGISTRY;
  const hasNpm = plan.packages.some(({ id }) => id.startsWith("npm:"));
  if (hasNpm && npmrc.some(([key, { text }]) => key === "registry" && text !== "" && !isPlanned(text))) {
    reporter.warn(
      "NPM_CONFIG_REGISTRY and .npmrc name different registries. The tree is laid out for the variable's, " +
        "but Deno 2.5 and older look for the file's. With such a Deno, make them agree.",
    );
  }
  return { ...env, DENO_DIR: out };
}

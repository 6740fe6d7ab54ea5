import type { NodePackage, Plan } from "@denofetch/core";
import { denoEnvironment, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";

/** What the setup hook reads while it builds, as plain lines. `renew` is the command that writes them again. */
export function hookSettings(plan: Plan, renew: string): Record<string, string> {
  const nodes = plan.packages.flatMap((pkg) => pkg.node ?? []);
  // With every scope in use spelled out, none can be moved by the ~/.npmrc of whoever runs the program.
  const scopesInUse = nodes.flatMap(({ name }) => /^@[\w.~-]+(?=\/)/.exec(name) ?? []);
  const scopes = sortedRecord([...scopesInUse.map((scope) => [scope, plan.registries.npm] as const)]);
  const { env, npmrc } = denoEnvironment({ ...plan.registries, scopes: { ...scopes, ...plan.registries.scopes } });

  const project = {
    lockName: plan.lock.name,
    lockDigest: plan.lock.digest,
    renew,
    hasScripts: nodes.some(hasScripts) ? "1" : "",
    allowScripts: sortedUnique(nodes.filter((node) => node.runScripts).map(({ name }) => `npm:${name}`)).join(","),
  };
  return { environment: lines(env, "="), npmrc, project: lines(project, " ") };
}

export function hasScripts(node: NodePackage): boolean {
  return node.local === undefined && Object.keys(node.scripts ?? {}).length > 0;
}

function lines(values: Record<string, string>, separator: string): string {
  return Object.entries(values)
    .map(([key, value]) => `${key}${separator}${value.replace(/\p{Cc}/gu, "?")}\n`)
    .join("");
}

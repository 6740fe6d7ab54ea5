import type { Lock, NodePackage, Plan, Settings } from "@denofetch/core";
import { denoEnvironment, parsePackageSpecifier, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";
import satisfies from "semver/functions/satisfies.js";
import { relativePath } from "./names.ts";

/** What the setup hook reads while it builds, as plain lines. */
export function hookSettings(plan: Plan, lock: Lock, settings: Settings): Record<string, string> {
  const nodes = plan.packages.flatMap((pkg) => pkg.node ?? []);
  // With every scope in use spelled out, none can be moved by the ~/.npmrc of whoever runs the program.
  const scopesInUse = nodes.flatMap(({ name }) => /^@[\w.~-]+(?=\/)/.exec(name) ?? []);
  const scopes = sortedRecord(scopesInUse.map((scope) => [scope, plan.registries.npm] as const));
  const { env, npmrc } = denoEnvironment({ ...plan.registries, scopes: { ...scopes, ...plan.registries.scopes } });

  const entries = sortedUnique(settings.entry.map((file) => relativePath(settings.projectDir, file)));
  const allowed = sortedUnique(nodes.filter((node) => node.runScripts).map(({ name }) => `npm:${name}`));
  const project = [
    ["lockName", plan.lock.name],
    ["lockDigest", plan.lock.digest],
    ...(settings.adapter === "nix" ? [["renew", renewCommand(plan, entries, settings)]] : []),
    ["nodeModulesDir", plan.project?.nodeModulesDir ?? "none"],
    ["vendor", plan.project?.vendor ? "1" : ""],
    ["hasNodePackages", nodes.length > 0 ? "1" : ""],
    ["needsNpmCache", whyNpmCacheIsNeeded(plan, lock)],
    ["hasScripts", nodes.some(hasScripts) ? "1" : ""],
    ["allowScripts", allowed.join(",")],
    ...entries.map((entry) => ["entry", `./${entry}`]),
  ];
  return { environment: lines(Object.entries(env), "="), npmrc, project: lines(project, " ") };
}

export function hasScripts(node: NodePackage): boolean {
  return node.local === undefined && Object.keys(node.scripts ?? {}).length > 0;
}

/** Why a node_modules could not stand in for the npm folder of a DENO_DIR, if there is a reason. */
function whyNpmCacheIsNeeded({ packages }: Plan, lock: Lock): "bundler" | "ambiguous" | "" {
  // `Deno.bundle` takes esbuild from there, and that is why one that the lock lacks was planned.
  const locked = new Set(lock.entries.map(({ id }) => id));
  if (packages.some(({ id }) => id.startsWith("npm:@esbuild/") && !locked.has(id))) return "bundler";

  // In a node_modules, Deno does not ask the lock what a range means, and may take any package that satisfies it.
  const hasRival = ([specifier, id]: [string, string]): boolean => {
    const { scheme, name, range = "*" } = parsePackageSpecifier(specifier) ?? {};
    const fits = ({ node }: Plan["packages"][number]): boolean =>
      node !== undefined && node.name === name && satisfies(node.version, range);
    return scheme === "npm" && packages.some((pkg) => pkg.id !== id && fits(pkg));
  };
  return Object.entries(lock.specifiers).some(hasRival) ? "ambiguous" : "";
}

/** To be typed in the lock's folder. It repeats the flags that shaped the folder. */
function renewCommand({ lock }: Plan, entries: string[], settings: Settings): string {
  const each = (flag: string, values: readonly string[]): string[] => values.flatMap((value) => [flag, value]);
  const words = [
    ...each("--out", [relativePath(settings.projectDir, settings.out)]),
    ...each("--lock", lock.name === "deno.lock" ? [] : [lock.name]),
    ...each("--entry", entries),
    ...each("--exclude", sortedUnique(settings.exclude)),
    ...each("--allow-scripts", settings.allowScripts.length > 0 ? [sortedUnique(settings.allowScripts).join()] : []),
  ];
  const quote = (word: string): string => (/^[\w./@:,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  return `denofetch --adapter nix ${words.map(quote).join(" ")}`;
}

function lines(pairs: string[][], separator: string): string {
  return pairs.map((pair) => `${pair.join(separator).replace(/\p{Cc}/gu, "?")}\n`).join("");
}

import type { DraftPackage, PlanBuilder, PluginContext } from "@denofetch/core";
import {
  errorMessage,
  type PackageSpecifier,
  parsePackageId,
  parsePackageSpecifier,
  settleAll,
} from "@denofetch/core/toolkit";
import { jsrChoices } from "./choices.ts";
import { Origins } from "./origins.ts";

/** The packages that a JSR version imports, with the ranges that it asks for. The plan keeps only what they resolved to. */
export async function importsOfJsrPackage(
  { id, artifacts, dependencies }: DraftPackage,
  { downloads }: PluginContext,
): Promise<PackageSpecifier[]> {
  const { url, integrity } = artifacts.find((artifact) => artifact.url.endsWith("_meta.json")) ?? {};
  if (!id.startsWith("jsr:") || !url || !integrity) return [];
  const names = new Set(dependencies.map((dependency) => parsePackageId(dependency)?.name));
  // The manifest's module graph has two formats, and several places for a specifier. In all, it is a JSON string.
  const written = new Set((await downloads.read({ url, integrity })).toString().match(/(?<=")(npm|jsr):[^"\\]+/g));
  return [...written].flatMap((text) => parsePackageSpecifier(text) ?? []).filter(({ name }) => names.has(name));
}

/** For `mirror save`: plans each JSR version that Deno may choose, as its age limit lets more of them through. */
export async function planJsrExtras(plan: PlanBuilder, context: PluginContext): Promise<void> {
  const origins = new Origins(context);
  const now = Date.now();
  async function addChoices({ scheme, name, range = "*" }: PackageSpecifier): Promise<void> {
    const listing = scheme === "jsr" && (await origins.jsr(name));
    for (const version of listing ? jsrChoices(listing, range, now) : []) {
      const id = `jsr:${name}@${version}`;
      const onFailure = (error: Error): void => context.log.warn(`${id} is left out. ${errorMessage(error)}`);
      if (!plan.packages.has(id)) await plan.require(id, { onFailure });
    }
  }

  // A name that the plan lacks has failed, and the run reports that already.
  const planned = new Set([...plan.packages.keys()].map((id) => parsePackageId(id)?.name));
  const named = context.settings.packages.flatMap((text) => parsePackageSpecifier(text) ?? []);
  await settleAll(named.filter(({ name }) => planned.has(name)).map(addChoices));
  const seen = new Set<DraftPackage>();
  for (let unseen; (unseen = [...plan.packages.values()].filter((pkg) => !seen.has(pkg))).length > 0;) {
    for (const pkg of unseen) seen.add(pkg);
    const imports = await settleAll(unseen.map((pkg) => importsOfJsrPackage(pkg, context)));
    await settleAll(imports.flat().map(addChoices));
  }
}

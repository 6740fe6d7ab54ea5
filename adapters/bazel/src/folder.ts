import { readdir, readFile } from "node:fs/promises";
import { join, relative, sep } from "node:path";
import type { Limits, NodePackage, Plan } from "@denofetch/core";
import { denoEnvironment, selectSteps, shippedPath, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";
import type { GeneratedFile } from "@denofetch/output";
import { batchDownloads } from "./batches.ts";
import { javaUrl, starlarkLiteral } from "./quote.ts";
import { renderSteps } from "./steps.ts";
import { toolchainPackages } from "./toolchain.ts";

/** The version of `plan.bzl` and `steps.txt`. `repositories.bzl` states the one that the rules read. */
export const FOLDER_FORMAT = 1;

export interface FolderOptions {
  /** The lock's path from the folder, or "" if the rules cannot know where it is. */
  lockPath: string;
  /** What the command that renews the folder must repeat. */
  flags: string[];
  /** Deno accepts a patched JSR or remote module from `vendor/` alone. */
  hasPatches: boolean;
  limits: Limits;
}

/** All files of the generated folder: the rules as they ship, and the plan as data. */
export async function renderFolder(plan: Plan, options: FolderOptions): Promise<Map<string, GeneratedFile>> {
  const steps = selectSteps(plan, "deno-dir", "all");
  const vendorSteps = options.hasPatches ? selectSteps(plan, "vendor", "all") : [];
  const { byName, locations } = batchDownloads(plan, [...steps, ...vendorSteps]);
  const nodePackages = plan.packages.flatMap((pkg) => pkg.node ?? []);
  const data = {
    format: FOLDER_FORMAT,
    lock: { path: options.lockPath, digest: plan.lock.digest },
    flags: options.flags,
    ...registrySettings(plan, nodePackages),
    importHosts: importHosts(plan),
    limits: { unpackedBytes: options.limits.unpackedBytes, unpackedEntries: options.limits.unpackedEntries },
    scripts: {
      present: nodePackages.some((node) => node.scripts),
      allowed: sortedUnique(
        nodePackages.flatMap((node) => (node.runScripts ? `npm:${node.name}@${node.version}` : [])),
      ),
    },
    hasVendor: vendorSteps.length > 0,
    variesByPlatform: steps.some((step) => step.platforms),
    deno: sortedRecord(
      toolchainPackages(plan).map(({ platforms, artifacts: [artifact] }) => [
        platforms![0]!,
        [javaUrl(artifact!.url), artifact!.integrity],
      ]),
    ),
    downloads: byName,
  };
  const files = new Map([
    ...(await shippedRules()),
    ["plan.bzl", { content: `"""Written by denofetch."""\n\nPLAN = ${starlarkLiteral(data)}\n` }],
    ["steps.txt", { content: renderSteps(steps, locations) }],
  ]);
  if (data.hasVendor) files.set("vendor-steps.txt", { content: renderSteps(vendorSteps, locations) });
  return files;
}

/** Deno merges the user's own `.npmrc` into ours, so ours names every scope in use, those on the default registry too. */
function registrySettings({ registries }: Plan, nodePackages: NodePackage[]): ReturnType<typeof denoEnvironment> {
  const used = nodePackages.flatMap(({ name }) => /^@(?!jsr\/)[\w.~-]+(?=\/)/.exec(name)?.[0] ?? []);
  const scopes = new Map([
    ...used.map((scope) => [scope, registries.npm] as const),
    ...Object.entries(registries.scopes),
  ]);
  return denoEnvironment({ ...registries, scopes: sortedRecord(scopes) });
}

/** Deno asks for permission to import from a host even when the module is cached. */
function importHosts({ packages, registries }: Plan): string[] {
  const urls = [registries.jsr, ...packages.flatMap(({ responses = [] }) => responses.map(({ url }) => url))];
  return sortedUnique(
    urls.map((url) => {
      const { hostname, port, protocol } = new URL(url);
      return `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`;
    }),
  );
}

async function shippedRules(): Promise<[string, GeneratedFile][]> {
  const root = shippedPath("adapters/bazel/rules");
  const entries = await readdir(root, { recursive: true, withFileTypes: true });
  const paths = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  return Promise.all(
    paths.sort().map(async (path) => [relative(root, path).replaceAll(sep, "/"), { content: await readFile(path) }]),
  );
}

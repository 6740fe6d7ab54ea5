import {
  type Artifact,
  DenofetchError,
  type Package,
  type Plan,
  type PlanBuilder,
  type Platform,
  type PluginContext,
} from "@denofetch/core";
import { toIntegrity } from "@denofetch/core/toolkit";
import * as z from "zod";

/** The npm package that holds Deno for each platform where the rules run. */
const RELEASES: [Platform, string][] = [
  ["darwin-arm64", "@deno/darwin-arm64"],
  ["darwin-x64", "@deno/darwin-x64"],
  ["linux-arm64", "@deno/linux-arm64-glibc"],
  ["linux-x64", "@deno/linux-x64-glibc"],
];

const ID_PREFIX = "deno:";

const pinSchema = z.object({ integrity: z.string(), tarball: z.string().optional() });
const distSchema = z.object({ tarball: z.string(), integrity: z.string().optional(), shasum: z.string().optional() });
const metadataSchema = z.object({ versions: z.record(z.string(), z.object({ dist: distSchema.optional() })) });

type Pin = z.infer<typeof pinSchema>;

export function toolchainPackages(plan: Plan): Package[] {
  return plan.packages.filter((pkg) => pkg.id.startsWith(ID_PREFIX) && pkg.plugin === "bazel");
}

/**
 * Adds Deno itself to the plan. Only this adapter pins it. A mirror takes what is pinned already, so that it serves
 * a Bazel build whole and costs other projects nothing.
 */
export async function planToolchain(plan: PlanBuilder, context: PluginContext): Promise<void> {
  const { adapter, denoVersion, reload } = context.settings;
  const mayPin = adapter === "bazel";
  if (!mayPin && (adapter !== "mirror" || reload)) return;

  const version = denoVersion!;
  const pins = context.pins("deno", pinSchema);
  const registry = context.registries.scopes["@deno"] ?? context.registries.npm;
  const add = async (platform: Platform, name: string, id: string): Promise<void> => {
    const key = `${name}@${version}`;
    const usualUrl = `${registry}${name}/-/${name.split("/")[1]}-${version}.tgz`;
    let pin: Pin | undefined = pins.get(key);
    if (!pin && mayPin) {
      const { url, integrity } = await lookUp(context, registry, name, version);
      pin = { integrity, ...(url !== usualUrl && { tarball: url }) };
      pins.set(key, pin);
    }
    if (!pin) return;
    const artifact = { url: pin.tarball ?? usualUrl, integrity: pin.integrity, vouchedBy: "denofetch.lock" };
    plan.add({ id, platforms: [platform], artifacts: [artifact] });
  };
  await Promise.all(
    RELEASES.map(async ([platform, name]) => {
      const id = `${ID_PREFIX}${platform}@${version}`;
      if (!plan.isExcluded(id)) await plan.attempt(id, () => add(platform, name, id));
    }),
  );
}

async function lookUp(context: PluginContext, registry: string, name: string, version: string): Promise<Artifact> {
  const { versions } = await context.downloads.json(registry + name.replace("/", "%2f"), metadataSchema, {
    headers: { accept: "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8" },
    sufficient: (metadata) => Object.hasOwn(metadata.versions, version),
  });
  const dist = versions[version]?.dist;
  const integrity = toIntegrity(dist?.integrity ?? dist?.shasum ?? "");
  if (!dist || !integrity || !URL.canParse(dist.tarball)) {
    throw new DenofetchError("DENO_VERSION_NOT_FOUND", `${registry} has no ${name}@${version}.`, {
      hint: "Set denoVersion to a whole version that `npm view deno versions` lists.",
    });
  }
  const url = new URL(dist.tarball);
  url.username = url.password = "";
  return { url: url.href, integrity };
}

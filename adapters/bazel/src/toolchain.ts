import {
  type Artifact,
  DenofetchError,
  type Package,
  type Plan,
  type PlanBuilder,
  type Platform,
  type PluginContext,
} from "@denofetch/core";
import { errorCode, isAbsence, toIntegrity } from "@denofetch/core/toolkit";
import { usualTarballPath } from "@denofetch/npm-package";
import * as z from "zod";

/** The npm package that holds Deno for each platform where the rules run. */
const RELEASES: [Platform, string][] = [
  ["darwin-arm64", "@deno/darwin-arm64"],
  ["darwin-x64", "@deno/darwin-x64"],
  ["linux-arm64", "@deno/linux-arm64-glibc"],
  ["linux-x64", "@deno/linux-x64-glibc"],
];

const ID_PREFIX = "deno:";

const ENGINE_DENO = "2.9.6";

const pinSchema = z.object({ integrity: z.string(), tarball: z.string().optional() });
const distSchema = z.object({ tarball: z.string(), integrity: z.string().optional(), shasum: z.string().optional() });
const metadataSchema = z.object({ versions: z.record(z.string(), z.object({ dist: distSchema.optional() })) });

/** The Deno of `version`, for each platform. */
export function toolchainPackages(plan: Plan, version: string | undefined): Package[] {
  return plan.packages.filter(
    ({ id, plugin }) => plugin === "bazel" && id.startsWith(ID_PREFIX) && id.endsWith(`@${version}`),
  );
}

/** The project's Deno and, if that cannot run denofetch, a second one for the Bazel module to plan on. */
function versionsFor(denoVersion: string): string[] {
  return /^(1|2\.[0-4])\./.test(denoVersion) ? [denoVersion, ENGINE_DENO] : [denoVersion];
}

/** Pins Deno itself, and adds it to the plan of the adapters that need it. */
export async function planToolchain(plan: PlanBuilder, context: PluginContext): Promise<void> {
  const { adapter, denoVersion, reload, frozen, check, offline, pinsFile } = context.settings;
  const mayPin = !frozen && !check && !offline && pinsFile !== undefined;
  // Any other run leaves the section closed, so that it neither needs these pins nor drops them.
  if (adapter !== "bazel" && !(adapter === "mirror" && !reload) && !(adapter === "dir" && mayPin)) return;

  const pins = context.pins("deno", pinSchema);
  const absent = adapter === "dir" ? context.pins("deno-absent", z.literal(true), { derived: true }) : undefined;
  const registry = context.registries.scopes["@deno"] ?? context.registries.npm;

  const planRelease = async (version: string, platform: Platform, name: string): Promise<void> => {
    const key = `${name}@${version}`;
    const id = `${ID_PREFIX}${platform}@${version}`;
    const usualUrl = registry + usualTarballPath(name, version);
    const pinAnew = async (): Promise<void> => {
      const { url, integrity } = await lookUp(context, registry, name, version);
      pins.set(key, { integrity, ...(url !== usualUrl && { tarball: url }) });
    };
    if (plan.isExcluded(id)) return;
    if (!pins.get(key)) {
      if (adapter === "bazel" && version === denoVersion) await plan.attempt(id, pinAnew);
      // Only the module needs these, and it says so if they are absent. A mirror takes what is pinned already.
      else if (adapter !== "mirror" && mayPin && !absent?.get(key)) {
        await pinAnew().catch((error: unknown) => {
          context.signal.throwIfAborted();
          if (isAbsence(error) || errorCode(error) === "DENO_VERSION_NOT_FOUND") absent?.set(key, true);
        });
      }
    }
    const pin = pins.get(key);
    if (!pin || adapter === "dir") return;
    const artifact = { url: pin.tarball ?? usualUrl, integrity: pin.integrity, vouchedBy: "denofetch.lock" };
    plan.add({ id, platforms: [platform], artifacts: [artifact] });
  };
  await Promise.all(
    versionsFor(denoVersion!).flatMap((version) => RELEASES.map((release) => planRelease(version, ...release))),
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

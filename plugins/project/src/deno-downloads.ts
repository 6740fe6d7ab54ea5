import type { Platform } from "@denofetch/core";
import type { LockedSpecifiers } from "./locked.ts";

/** What Deno downloads though no lock lists it: to check a `node:` import, and for `deno bundle`. */
export const FEATURES = ["@types/node", "esbuild"] as const;
export type Feature = (typeof FEATURES)[number];

/** A release as a number that can be compared: 2.3.5 is 2_003_005. */
function release(version: string): number {
  const [major = 0, minor = 0, patch = 0] = version.split(/[.-]/, 3).map(Number);
  return major * 1_000_000 + minor * 1_000 + patch;
}

/** The `@types/node` that each span of releases accepts. From 2.6 on, Deno has Node's types built in. */
const NODE_TYPES = [
  { before: release("2.2.0"), range: ">=22.0.0 <=22.5.4" },
  { before: release("2.3.2"), range: ">=22.9.0 <=22.12.0" },
  { before: release("2.4.4"), range: ">=22.9.0 <=22.15.15" },
  { before: release("2.6.0"), range: ">=24.0.4 <=24.2.0" },
];
const FIRST_TO_USE_ANY_NODE_TYPES = release("2.3.2");
const FIRST_TO_BUNDLE = release("2.3.6");
export const ESBUILD_VERSION = "0.25.5";
export const DENO_PLATFORMS: Platform[] = [
  "darwin-arm64",
  "darwin-x64",
  "linux-arm64",
  "linux-x64",
  "win32-arm64",
  "win32-x64",
];

export function esbuildFor(platform: Platform): string {
  return `npm:@esbuild/${platform}@${ESBUILD_VERSION}`;
}

/** Up to 2.5, Deno gives `npm:@types/node` with no version the same range as it does for a `node:` import. */
export function asksForNodeTypes(url: string): boolean {
  return /^node:|^npm:\/?@types\/node(@\*)?(\/|$)/.test(url);
}

export function usesBundleApi(source: string): boolean {
  return source.includes("Deno.bundle(");
}

/** One release for each span above, less those that are too old to read the lock. */
function likelyReleases(lockVersion: number): number[] {
  return (lockVersion >= 5 ? ["2.4.3", "2.5.7"] : ["2.1.14", "2.2.15", "2.4.3", "2.5.7"]).map(release);
}

function nodeTypes(releases: readonly number[], locked: LockedSpecifiers): string[] {
  if (locked.exact("npm:@types/node")) return [];
  const hasOwn = locked.satisfying("npm:@types/node").length > 0;
  return releases.flatMap((deno) => {
    const range = NODE_TYPES.find(({ before }) => deno < before)?.range;
    return !range || (hasOwn && deno >= FIRST_TO_USE_ANY_NODE_TYPES) ? [] : `npm:@types/node@${range}`;
  });
}

/** The packages that `denoVersion` would download for a feature or, with no version, that any Deno 2 would. */
export function packagesFor(
  feature: Feature,
  denoVersion: string | undefined,
  lockVersion: number,
  locked: LockedSpecifiers,
): string[] {
  const releases = denoVersion ? [release(denoVersion)] : likelyReleases(lockVersion);
  if (feature === "@types/node") return nodeTypes(releases, locked);
  const canBundle = releases.some((deno) => deno >= FIRST_TO_BUNDLE);
  return canBundle ? DENO_PLATFORMS.map(esbuildFor).filter((id) => !locked.has(id)) : [];
}

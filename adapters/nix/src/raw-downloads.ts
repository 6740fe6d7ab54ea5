// What fetchDenoDeps' hash covers. Any change here moves every user's hash, and so needs a new `fetcherVersion`.
import { existsSync, readdirSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import {
  DenofetchError,
  type EmitContext,
  type EmitResult,
  type Lock,
  type Plan,
  type PluginContext,
} from "@denofetch/core";
import { artifactsByUrl, parsePackageSpecifier } from "@denofetch/core/toolkit";
import { cachedFiles } from "./downloads.ts";
import { renderHostPins } from "./host-pins.ts";
import { narHash, type Source } from "./nar.ts";
import { copyPlainFile } from "./prefetch.ts";

const FETCHER_VERSION = 1;

export async function printHash(plan: Plan, context: PluginContext): Promise<EmitResult> {
  return { output: narHash(await rawDownloads(plan, context)) };
}

/** The folder must hold nothing else, not even a record of what was written, so it is only ever written new. */
export async function writeDownloads(
  plan: Plan,
  { out, check }: EmitContext,
  context: PluginContext,
): Promise<EmitResult> {
  if (check || (existsSync(out) && readdirSync(out).length > 0)) {
    throw new DenofetchError("OUTPUT_IN_THE_WAY", `The nix-downloads adapter only writes a new folder, not ${out}.`, {
      hint: "Name an empty folder with --out, and leave out --check. For the hash alone, use --adapter nix-hash.",
    });
  }
  const files = await rawDownloads(plan, context);
  await mkdir(out, { recursive: true });
  for (const [name, source] of files) {
    await ("file" in source ? copyPlainFile(source.file, join(out, name)) : writeFile(join(out, name), source.content));
  }
  return { changed: true };
}

/** The artifacts of all platforms under their hashes, and the pins, which hold what the hosts said about them. */
async function rawDownloads(plan: Plan, context: PluginContext): Promise<Map<string, Source>> {
  return new Map<string, Source>([
    ...(await cachedFiles(artifactsByUrl(plan).values(), context.downloads)),
    ["denofetch.lock", { content: Buffer.from(renderHostPins(context)) }],
    ["fetcher-version", { content: Buffer.from(`${FETCHER_VERSION}\n`) }],
  ]);
}

/** Without the project's pins, every download sees the hosts anew, and the hash moves with their answers. */
export function warnOfMovingPins(plan: Plan, lock: Lock, { hostPins, log }: PluginContext): void {
  const redirects = plan.packages
    .flatMap((pkg) => pkg.responses ?? [])
    .flatMap(({ url, headers: { location } }) =>
      location && !Object.hasOwn(lock.redirects, url) ? [[url, location]] : [],
    );
  const ids = new Set<unknown>(plan.packages.map(({ id }) => id));
  const ranges = Object.values(hostPins())
    .flatMap((pins) => Object.entries(pins))
    // A pin from a specifier to one of the plan's packages says what a range resolved to.
    .flatMap(([key, value]) => (parsePackageSpecifier(key) && ids.has(value) ? [[key, String(value)]] : []))
    .filter(([specifier]) => !/@\d+\.\d+\.\d+[\w.+-]*$/.test(specifier!));
  for (const [from, to] of [...redirects, ...ranges]) {
    log.warn(`${from} now gives ${to}. Its host may move it, and the hash with it: pass denofetch.lock as denoPins.`);
  }
}

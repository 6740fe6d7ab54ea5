// What importDenoLock cannot tell from a lock. lib/import-deno-lock/downloads.nix reads these pins.
import type { Layout, Lock, NpmEntry, Package, PluginContext, Registries } from "@denofetch/core";
import { PLATFORMS, reachable, sha256Hex, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";
import { tarballUrl } from "@denofetch/npm-package";
import * as z from "zod";
import { cachedFiles, type Download, groupDownloads } from "./downloads.ts";
import { contentName } from "./names.ts";
import { narHash } from "./nar.ts";
import { trackWholePlan } from "./whole-plan.ts";

const texts = z.array(z.string());

/** One download, under the id of its first package. For an npm package, only what the lock does not say. */
const downloadPinSchema = z
  .object({
    /** Of the file, or of the group's NAR. */
    hash: z.string(),
    url: z.string(),
    /** A group's name, where it is not the id. */
    group: z.string(),
    /** A group's URLs are `base` followed by each of `files`. */
    base: z.string(),
    files: texts,
    /** The names in the group's folder, for those files that Nix cannot simply download and name by their SHA-256. */
    names: z.record(z.string(), z.string()),
    /** A digest of the group's hashes, by which a run sees that `hash` still holds. */
    of: z.string(),
    /** The further entries of the lock that it serves, less those whose id is one of its URLs. */
    serves: texts,
    platforms: texts,
    /** An npm package that every platform needs, though the lock has it only below an optional one. */
    everywhere: z.literal(true),
    asDeno: z.literal(true),
  })
  .partial()
  // It can always be made again, so a damaged one is no error.
  .catch({});

type DownloadPin = z.infer<typeof downloadPinSchema>;

export function pinDownloads(context: PluginContext): void {
  const { hooks, settings } = context;
  if (!settings.pinsFile || !settings.lockFile || settings.frozen || settings.check) return;
  const wholePlan = trackWholePlan(context);
  let isDenoLock = false;
  hooks.resolve.tap("nix", ({ source }) => void (isDenoLock = /^\s*\{/.test(source?.text ?? "")));
  hooks.transform.tapPromise("nix", async (layout) => {
    // Deno itself is planned for Bazel. Nix brings its own.
    const packages = wholePlan(layout).filter(({ id }) => !id.startsWith("deno:"));
    pinRegistries(packages, context);
    await pinEachDownload(packages, layout, isDenoLock, context);
  });
}

/** On first sight, so that a colleague with another registry in the home folder does not change them back and forth. */
function pinRegistries(packages: Package[], { pins, registries, settings }: PluginContext): void {
  const table = pins("nix-registries", z.string().catch(""), { derived: true });
  const renews = settings.adapter === "nix-prefetch";
  const scopes = packages.flatMap(({ node }) => /^@[^/]+/.exec(node?.name ?? "") ?? []);
  const inForce: Record<string, string> = { ...registries.scopes, jsr: registries.jsr, npm: registries.npm };
  for (const key of new Set(["jsr", "npm", ...scopes])) {
    const url = (!renews && table.get(key)) || inForce[key];
    if (url) table.set(key, url);
  }
}

/** The npm packages that a lock of version 5 leads to without passing an optional one for some platforms. */
function lockedEverywhere(lock: Lock): Set<string> {
  const entries = new Map(lock.entries.flatMap((entry) => (entry.kind === "npm" ? [[entry.id, entry]] : [])));
  const dependedOn = new Set([...entries.values()].flatMap(({ dependencies }) => dependencies));
  const roots = [...Object.values(lock.specifiers), ...[...entries.keys()].filter((id) => !dependedOn.has(id))];
  return reachable(roots, (id) => {
    const { modules = {}, traits: { optional = [] } = {} } = entries.get(id) ?? {};
    return Object.entries(modules).flatMap(([alias, target]) => {
      const { os, cpu } = entries.get(target)?.traits ?? {};
      return optional.includes(alias) && (os ?? cpu) ? [] : target;
    });
  });
}

async function pinEachDownload(
  packages: Package[],
  { lock }: Layout,
  isDenoLock: boolean,
  context: PluginContext,
): Promise<void> {
  const table = context.pins("nix-downloads", downloadPinSchema, { derived: true });
  const locked = new Map(lock.entries.map((entry) => [entry.id, entry]));
  const byId = new Map(packages.map((pkg) => [pkg.id, pkg]));
  const unconditional = lockedEverywhere(lock);

  const pinOne = async (download: Download): Promise<void> => {
    const [id = "", ...others] = download.ids;
    const { node, platforms } = byId.get(id)!;
    const entry = isDenoLock ? locked.get(id) : undefined;
    const urls = new Set(download.artifacts.map(({ url }) => url));
    const restricted = platforms && PLATFORMS.filter((platform) => platforms.includes(platform));
    if (node && id.startsWith("npm:") && !download.recursive) {
      const known = entry?.kind === "npm" ? entry : undefined;
      const isWidened = (each: string): boolean => !byId.get(each)!.platforms && !unconditional.has(each);
      const pin: DownloadPin = {
        ...npmPin(download, node, known, context.registries),
        platforms: known?.traits ? undefined : restricted,
      };
      if (known?.traits && download.ids.some(isWidened)) pin.everywhere = true;
      // Peer copies share a tarball, which is needed wherever one of them is.
      if (others.length > 0) pin.platforms = undefined;
      if (Object.values(pin).some(Boolean)) table.set(id, pin);
      return;
    }
    const serves = others.filter((other) => locked.has(other) && !urls.has(other));
    const contents = download.recursive
      ? await groupPin(download, table.peek(id), context)
      : { hash: download.artifacts[0]!.integrity, ...(!urls.has(id) && { url: download.artifacts[0]!.url }) };
    if (!contents) return;
    table.set(id, {
      ...contents,
      ...(serves.length > 0 && { serves }),
      platforms: restricted,
      asDeno: download.asDeno,
    });
  };
  await Promise.all(groupDownloads(packages).map(pinOne));
}

function npmPin(
  { artifacts: [artifact] }: Download,
  { name, version }: { name: string; version: string },
  locked: NpmEntry | undefined,
  registries: Registries,
): DownloadPin {
  const { url, integrity } = artifact!;
  const isKnown = url === tarballUrl({ name, version, tarball: locked?.tarball }, registries);
  return { url: isKnown ? undefined : url, hash: locked?.integrity ? undefined : integrity };
}

/** Gives nothing if a file cannot be had. Whatever needs that file reports it. */
async function groupPin(
  { ids: [id], label, artifacts }: Download,
  saved: DownloadPin | undefined,
  { downloads, registries }: PluginContext,
): Promise<DownloadPin | undefined> {
  const of = sha256Hex(sortedUnique(artifacts.map(({ integrity }) => integrity)).join()).slice(0, 8);
  let hash = saved?.of === of ? saved.hash : undefined;
  hash ??= await cachedFiles(artifacts, downloads).then(narHash, () => undefined);
  if (!hash) return undefined;

  // The pins must not change with the address of JSR.
  const shorten = (url: string): string =>
    url.startsWith(registries.jsr) ? `jsr:${url.slice(registries.jsr.length)}` : url;
  const urls = sortedUnique(artifacts.map(({ url }) => shorten(url)));
  const base = commonPrefix(urls[0]!, urls.at(-1)!);
  // Only its hash tells whether a compressed file has come as it is, or unpacked.
  const named = artifacts.filter(({ url, integrity }) => !integrity.startsWith("sha256-") || /\.t?gz(\?|$)/.test(url));
  const names = sortedRecord(
    named.map(({ url, integrity }) => [shorten(url).slice(base.length), contentName(integrity)]),
  );
  return {
    hash,
    of,
    base,
    files: urls.map((url) => url.slice(base.length)),
    ...(label !== id && { group: label }),
    ...(named.length > 0 && { names }),
  };
}

function commonPrefix(first: string, last: string): string {
  let length = 0;
  while (length < first.length && first[length] === last[length]) length++;
  return first.slice(0, length);
}

import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import type { Registries } from "@denofetch/core";
import {
  integrityOf,
  isHttpUrl,
  isSafePackage,
  mediaTypeOf,
  sha256Hex,
  spellUrl,
  splitCachedResponse,
  toIntegrity,
  withoutFragment,
} from "@denofetch/core/toolkit";
import * as z from "zod";

/** Something that arrived in a command's DENO_DIR. Its `integrity` is that of what the command got. */
export type Arrival =
  | { kind: "module"; url: string; integrity: string; isAsset: boolean }
  | { kind: "redirect"; url: string; location: string }
  | { kind: "jsr"; id: string; url: string; integrity: string }
  | { kind: "npm"; id: string; name: string; integrity?: string; dependencies: string[]; tags: string[] }
  | { kind: "download"; url: string; integrity: string; path: string };

const DENO_DOWNLOADS = "https://dl.deno.land/";

const ranges = z.record(z.string(), z.string()).catch({});
const packumentSchema = z.object({
  name: z.string(),
  "dist-tags": ranges,
  versions: z.record(z.string(), z.unknown()),
});
const versionSchema = z.object({
  dist: z.object({ integrity: z.string().nullish(), shasum: z.string().nullish() }),
  dependencies: ranges,
  optionalDependencies: ranges,
});

function readJson<Value>(file: string, schema: z.ZodType<Value>): Value | undefined {
  try {
    return schema.parse(JSON.parse(readFileSync(file, "utf8")));
  } catch {
    return undefined;
  }
}

function nameResponse(file: string, { jsr }: Registries): Arrival[] | undefined {
  const response = splitCachedResponse(readFileSync(file));
  if (!response || !isHttpUrl(response.url)) return undefined;
  const { headers, body } = response;
  const url = withoutFragment(response.url);
  if (headers.location) return [{ kind: "redirect", url, location: spellUrl(headers.location, url) ?? "" }];

  const integrity = integrityOf(body);
  const inRegistry = url.startsWith(jsr) ? url.slice(jsr.length) : "";
  // The JSR plugin writes a package's list of versions itself.
  if (/^@[^/]+\/[^/]+\/meta\.json$/.test(inRegistry)) return [];
  const [, name, version] = /^(@[^/]+\/[^/]+)\/(\d[^/_]*)(?:\/|_meta\.json$)/.exec(inRegistry) ?? [];
  if (name) return [{ kind: "jsr", id: `jsr:${name}@${version}`, url, integrity }];
  return [{ kind: "module", url, integrity, isAsset: mediaTypeOf(url, headers["content-type"]) === undefined }];
}

function nameNpmPackage(folder: string, path: string): Arrival[] | undefined {
  const packument = readJson(join(folder, "../registry.json"), packumentSchema);
  // A copy with other peers has a number after its version.
  const version = posix.basename(path).replace(/_\d+$/, "");
  const metadata = versionSchema.safeParse(packument?.versions[version]).data;
  if (!packument || !metadata || !isSafePackage(packument.name, version)) return undefined;
  const { name, "dist-tags": tags } = packument;
  return [
    {
      kind: "npm",
      id: `npm:${name}@${version}`,
      name,
      integrity: toIntegrity(metadata.dist.integrity || metadata.dist.shasum || ""),
      dependencies: Object.keys({ ...metadata.dependencies, ...metadata.optionalDependencies }),
      tags: Object.keys(tags)
        .filter((tag) => tags[tag] === version)
        .sort(),
    },
  ];
}

/** `@denosaurs/plug` names a file by the hash of its URL's path and query, and puts the URL in a file beside it. */
function namePlugFile(file: string, path: string): Arrival[] | undefined {
  const [, hash, extension] = /^([0-9a-f]{64})(.*)$/.exec(posix.basename(path)) ?? [];
  if (extension === ".metadata.json") return [];
  const { url } =
    readJson(join(file, `../${hash}.metadata.json`), z.object({ url: z.string().refine(isHttpUrl) })) ?? {};
  if (url === undefined) return undefined;
  const { pathname, search } = new URL(url);
  const isThatUrls = [url.replace(/^\w+:\/\/[^/]*/, ""), pathname + search].some(
    (text) => sha256Hex(withoutFragment(text)) === hash,
  );
  return isThatUrls ? [download(withoutFragment(url), file, path)] : undefined;
}

function download(url: string, file: string, path: string): Arrival {
  return { kind: "download", url, integrity: integrityOf(readFileSync(file)), path };
}

/** What the file or package at `path` was downloaded as. Gives nothing if that cannot be told. */
export function nameArrival(denoDir: string, path: string, registries: Registries): Arrival[] | undefined {
  const file = join(denoDir, path);
  if (path.startsWith("remote/")) return nameResponse(file, registries);
  if (path.startsWith("npm/")) return nameNpmPackage(file, path);
  if (path.startsWith("plug/")) return namePlugFile(file, path);
  const release = /^dl\/((?:release|canary)\/[^/]+\/[\w.-]+\.zip)$/.exec(path)?.[1];
  return release === undefined ? undefined : [download(DENO_DOWNLOADS + release, file, path)];
}

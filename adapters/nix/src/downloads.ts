import type { Artifact, Downloads, Package } from "@denofetch/core";
import { compareText, settleAll, sortedRecord } from "@denofetch/core/toolkit";
import { contentName, storeName } from "./names.ts";
import { narHash } from "./nar.ts";

/** One fixed-output derivation. */
export interface Download {
  name: string;
  /** The group's name, or the package's id. */
  label: string;
  /** The packages that need it. */
  ids: string[];
  artifacts: Artifact[];
  /** A folder of files, with a NAR hash. Otherwise one file, whose integrity is the hash. */
  recursive: boolean;
  /** Its host gives these bytes only to a client that calls itself Deno. */
  asDeno?: true;
}

type Group = Omit<Download, "name" | "recursive">;

/** One download for each group or, where a package has none, for the package. Each artifact is in one of them. */
export function groupDownloads(packages: readonly Package[]): Download[] {
  const groups = new Map<string, Group>();
  const byUrl = new Map<string, Group>();
  for (const { id, group: label = id, platforms, artifacts, responses } of packages) {
    // No platform downloads what only others need.
    const key = JSON.stringify([label, platforms]);
    for (const artifact of artifacts) {
      let group = byUrl.get(artifact.url);
      if (!group) {
        group = groups.get(key) ?? { label, ids: [], artifacts: [] };
        group.artifacts.push(artifact);
        groups.set(key, group);
        byUrl.set(artifact.url, group);
      }
      if (group.ids.at(-1) !== id) group.ids.push(id);
      if (responses?.some((response) => response.variesByUserAgent)) group.asDeno = true;
    }
  }

  return [...groups]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, group]) => {
      const { url, integrity } = group.artifacts[0]!;
      // Nix has no SHA-384.
      const recursive = group.artifacts.length > 1 || integrity.startsWith("sha384-");
      // Named for its URL, a tarball keeps its store path when its package's peers change.
      const name = storeName(recursive ? group.label : url.replace(/\?.*/, "").split("/").at(-1)!);
      return { ...group, name, recursive };
    });
}

/** The verified files in the cache, by the names that they have in a fixed-output folder. */
export async function cachedFiles(
  artifacts: Iterable<Artifact>,
  downloads: Downloads,
): Promise<Map<string, { file: string }>> {
  const fetchOne = async (artifact: Artifact): Promise<[string, { file: string }]> => [
    contentName(artifact.integrity),
    { file: await downloads.file(artifact) },
  ];
  return new Map(await settleAll([...artifacts].map(fetchOne)));
}

/** The entries of the generated folder's list of downloads. Only a folder's files are fetched, since a lone file has its hash already. */
export function describeDownloads(list: Download[], downloads: Downloads): Promise<object[]> {
  return settleAll(
    list.map(async ({ name, artifacts, recursive, asDeno }) => ({
      name,
      hash: recursive ? narHash(await cachedFiles(artifacts, downloads)) : artifacts[0]!.integrity,
      ...(recursive && { recursive }),
      asDeno,
      files: sortedRecord(artifacts.map(({ url, integrity }) => [url, contentName(integrity)])),
    })),
  );
}

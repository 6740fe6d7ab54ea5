import type { Artifact, Downloads, Plan } from "@denofetch/core";
import { compareText, settleAll, sortedRecord } from "@denofetch/core/toolkit";
import { contentName, storeName } from "./names.ts";
import { narHash } from "./nar.ts";

/** One fixed-output derivation. */
export interface Download {
  name: string;
  artifacts: Artifact[];
  /** A folder of files, with a NAR hash. Otherwise one file, whose integrity is the hash. */
  recursive: boolean;
}

/** One download for each group or, where a package has none, for the package. Each artifact is in one of them. */
export function groupDownloads(plan: Plan): Download[] {
  const groups = new Map<string, { label: string; artifacts: Artifact[] }>();
  const taken = new Set<string>();
  for (const { id, group, platforms, artifacts } of plan.packages) {
    const label = group ?? id;
    // No platform downloads what only others need.
    const key = JSON.stringify([label, platforms]);
    for (const artifact of artifacts) {
      if (taken.has(artifact.url)) continue;
      taken.add(artifact.url);
      if (!groups.has(key)) groups.set(key, { label, artifacts: [] });
      groups.get(key)!.artifacts.push(artifact);
    }
  }

  return [...groups]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, { label, artifacts }]) => {
      const { url, integrity } = artifacts[0]!;
      // Nix has no SHA-384.
      const recursive = artifacts.length > 1 || integrity.startsWith("sha384-");
      // Named for its URL, a tarball keeps its store path when its package's peers change.
      const name = storeName(recursive ? label : url.replace(/\?.*/, "").split("/").at(-1)!);
      return { name, artifacts, recursive };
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

/** The entries of downloads.json. Only a folder's files are fetched, since a lone file has its hash already. */
export function describeDownloads(list: Download[], downloads: Downloads): Promise<object[]> {
  return settleAll(
    list.map(async ({ name, artifacts, recursive }) => ({
      name,
      hash: recursive ? narHash(await cachedFiles(artifacts, downloads)) : artifacts[0]!.integrity,
      ...(recursive && { recursive }),
      files: sortedRecord(artifacts.map(({ url, integrity }) => [url, contentName(integrity)])),
    })),
  );
}

import type { Artifact, Downloads, Package } from "@denofetch/core";
import { parseIntegrity } from "@denofetch/core/toolkit";
import type { Answer } from "../store/format.ts";
import { fingerprintOf, type Inventory } from "../store/inventory.ts";
import { parseJsrFiles } from "../store/jsr-files.ts";
import type { Release } from "./releases.ts";

/** An answer whose bytes need not have been downloaded yet. */
export interface PlannedAnswer extends Pick<Answer, "url" | "headers"> {
  artifact?: Artifact;
}

/** What the mirror stores for one package. */
export interface Parcel {
  answers: PlannedAnswer[];
  release?: Release;
  /** From the names that an npm package requires to ids. */
  modules?: Record<string, string>;
}

/** Has what the origins answered for a package: to Deno's requests, and to a plain GET of each artifact. */
export function parcelOf({ artifacts, responses = [], node }: Package, release: Release | undefined): Parcel {
  const byUrl = new Map(artifacts.map((artifact) => [artifact.url, artifact]));
  const observed = responses.map(({ url, headers, artifact, variesByUserAgent }) => ({
    url,
    headers: { ...headers, ...(variesByUserAgent && { vary: "user-agent" }) },
    artifact: artifact === undefined ? undefined : byUrl.get(artifact),
  }));
  const covered = new Set(responses.filter(({ url, artifact }) => url === artifact).map(({ url }) => url));
  const plain = [...byUrl].filter(([url]) => !covered.has(url)).map(([url, artifact]) => ({ url, artifact }));
  return { answers: [...observed, ...plain], release, modules: node?.modules };
}

/** For `--since`: the part of a parcel that the mirror inside lacks, if there is one. */
export async function partToCarry(
  parcel: Parcel,
  inside: Inventory,
  downloads: Downloads,
): Promise<Parcel | undefined> {
  const { answers, release } = parcel;
  if (!release) {
    const isListed = ({ url, headers, artifact }: PlannedAnswer): boolean =>
      inside.get(url)?.fingerprints?.includes(fingerprintOf(headers, artifact?.integrity)) ?? false;
    return { ...parcel, answers: answers.filter((answer) => !isListed(answer)) };
  }
  const holding = inside.get(`${release.registry}:${release.name}@${release.version}`);
  if (!holding) return parcel;
  const { files } = holding;
  if (release.registry === "npm" || files === undefined) return undefined;

  const hashes = [...parseJsrFiles(await downloads.read(release.artifact)).values()];
  const held = new Set(hashes.filter((_, index) => (files >> BigInt(index)) & 1n));
  // The manifest is among them, and says which version the other files belong to.
  const lacking = answers.filter(({ artifact }) => !artifact || !held.has(parseIntegrity(artifact.integrity).hex));
  return lacking.some(({ url }) => url !== release.artifact.url) ? { ...parcel, answers: lacking } : undefined;
}

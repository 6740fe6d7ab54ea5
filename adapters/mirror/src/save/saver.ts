import { open } from "node:fs/promises";
import type { Artifact, Package, PluginContext } from "@denofetch/core";
import { settleAll } from "@denofetch/core/toolkit";
import PQueue from "p-queue";
import { addAnswer, answersAt, findArtifact } from "../store/answers.ts";
import { type Answer, answerId, answerSchema, urlKey } from "../store/format.ts";
import { chunksOf, type Hashes } from "../store/hashes.ts";
import {
  addJsrVersion,
  addNpmVersion,
  assertSameBytes,
  readJsrVersion,
  readNpmVersion,
  setTag,
  settledTarball,
  tagsOf,
} from "../store/packages.ts";
import type { Store } from "../store/store.ts";
import { npmRegistryOf, type Release, releaseOf, withPlannedDependencies } from "./releases.ts";
import { tarballManifest } from "./tarball-manifest.ts";

const PARALLEL_DISK_JOBS = 16;

/** Adds a plan's packages to a mirror, bytes before the records that list them. A dry run only notes what is lacking. */
export class Saver {
  /** The ids and URLs that the mirror lacked, or held damaged. */
  readonly lacking = new Set<string>();
  readonly #store: Store;
  readonly #context: PluginContext;
  readonly #isDryRun: boolean;
  readonly #disk = new PQueue({ concurrency: PARALLEL_DISK_JOBS });

  constructor(store: Store, context: PluginContext, isDryRun: boolean) {
    this.#store = store;
    this.#context = context;
    this.#isDryRun = isDryRun;
  }

  async package(pkg: Package): Promise<void> {
    const release = releaseOf(pkg);
    const saved = await settleAll(pkg.artifacts.map((artifact) => this.#artifact(artifact, release)));
    if (saved.includes(undefined)) return;
    const hashes = new Map(pkg.artifacts.map(({ url }, index) => [url, saved[index]!]));
    const answers = answersOf(pkg, hashes).map((answer) => (release ? { ...answer, packaged: true as const } : answer));
    await this.#disk.add(async () => {
      const main = release && hashes.get(release.artifact.url);
      if (main) await this.#assertUnchanged(release, main);
      for (const answer of answers) await this.#answer(answer);
      if (main) await (release.registry === "npm" ? this.#npm(pkg, release, main) : this.#jsr(release, main));
    });
  }

  async tag(name: string, tag: string, version: string): Promise<void> {
    if ((await tagsOf(this.#store, name)).get(tag) === version) return;
    if (this.#mayAdd(`npm:${name}@${tag}`)) await setTag(this.#store, name, tag, version);
  }

  #mayAdd(what: string): boolean {
    this.#context.signal.throwIfAborted();
    this.lacking.add(what);
    return !this.#isDryRun;
  }

  async #artifact(artifact: Artifact, release: Release | undefined): Promise<Hashes | undefined> {
    const stored = await this.#disk.add(() => findArtifact(this.#store, artifact));
    if (stored || !this.#mayAdd(artifact.url)) return stored;
    const path = await this.#context.downloads.file(artifact);
    const accept = async (hashes: Hashes): Promise<void> => {
      if (artifact === release?.artifact) await this.#assertUnchanged(release, hashes);
    };
    return this.#disk.add(async () => {
      const file = await open(path);
      return this.#store.addBlob(chunksOf(file), [artifact.integrity], accept).finally(() => file.close());
    });
  }

  async #answer(answer: Answer): Promise<void> {
    const stored = await answersAt(this.#store, urlKey(answer.url));
    if (stored.some((other) => answerId(other) === answerId(answer)) || !this.#mayAdd(answer.url)) return;
    await addAnswer(this.#store, answerSchema.parse(answer));
    const [first] = stored;
    if (first && first.body?.sha256 !== answer.body?.sha256) {
      this.#context.log.warn(
        `${answer.url} has changed since it was first saved. The mirror keeps both, and --mirror finds the pinned one. ` +
          "Nix and Bazel get the first, so save into a new folder for them.",
      );
    }
  }

  async #assertUnchanged({ registry, name, version }: Release, { sha256 }: Hashes): Promise<void> {
    const stored = await (registry === "npm" ? settledTarball : readJsrVersion)(this.#store, name, version);
    assertSameBytes(`${registry}:${name}@${version}`, stored, sha256);
  }

  async #npm(pkg: Package, { name, version, artifact }: Release, { sha256, shasum }: Hashes): Promise<void> {
    const store = this.#store;
    const id = `npm:${name}@${version}`;
    const tarball = { sha256, shasum };
    if ((await readNpmVersion(store, name, version)) || !this.#mayAdd(id)) return;
    const { registries, settings } = this.#context;
    const own = await tarballManifest(await store.verifiedBlob(sha256), id, settings.limits);
    const manifest = withPlannedDependencies(own, pkg);
    const origin = { registry: npmRegistryOf(registries, name), tarball: artifact.url };
    await addNpmVersion(store, name, version, { manifest, tarball, integrity: artifact.integrity, origin });
  }

  async #jsr({ name, version }: Release, { sha256 }: Hashes): Promise<void> {
    if ((await readJsrVersion(this.#store, name, version)) || !this.#mayAdd(`jsr:${name}@${version}`)) return;
    await addJsrVersion(this.#store, name, version, sha256);
  }
}

/** What the origins answered for a package: to Deno's requests, and to a plain GET of each artifact. */
function answersOf({ artifacts, responses = [] }: Package, hashes: Map<string, Hashes>): Answer[] {
  const bodies = new Map(artifacts.map(({ url, integrity }) => [url, { sha256: hashes.get(url)!.sha256, integrity }]));
  const observed = responses.map(({ url, headers, artifact, variesByUserAgent }) => ({
    url,
    headers: { ...headers, ...(variesByUserAgent && { vary: "user-agent" }) },
    body: artifact === undefined ? undefined : bodies.get(artifact),
  }));
  const covered = new Set(responses.filter(({ url, artifact }) => url === artifact).map(({ url }) => url));
  return [...observed, ...[...bodies].filter(([url]) => !covered.has(url)).map(([url, body]) => ({ url, body }))];
}

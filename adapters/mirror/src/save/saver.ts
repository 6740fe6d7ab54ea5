import { open } from "node:fs/promises";
import type { Artifact, PluginContext } from "@denofetch/core";
import { settleAll } from "@denofetch/core/toolkit";
import { registryOf } from "@denofetch/npm-package";
import PQueue from "p-queue";
import { installFields } from "../metadata/install-fields.ts";
import { addAnswer, addAnswerByContent, answersAt, findArtifact } from "../store/answers.ts";
import {
  type Answer,
  answerId,
  answerSchema,
  recordPath,
  type Registry,
  type Status,
  urlKey,
} from "../store/format.ts";
import { chunksOf, type Hashes } from "../store/hashes.ts";
import { fingerprintOf, type Inventory } from "../store/inventory.ts";
import {
  addJsrVersion,
  addNpmVersion,
  assertSameBytes,
  readJsrVersion,
  readNpmVersion,
  setTag,
  settledTarball,
} from "../store/packages.ts";
import { readStatus, saysTheSame, setStatus } from "../store/status.ts";
import type { Store } from "../store/store.ts";
import type { Parcel } from "./parcels.ts";
import type { Release } from "./releases.ts";
import { tarballManifest, withPlannedDependencies } from "./tarball-manifest.ts";

const PARALLEL_DISK_JOBS = 16;

export interface SaverOptions {
  isDryRun: boolean;
  /** What `--since` names. */
  inside?: Inventory;
}

/** Adds packages to a mirror, bytes before the records that list them. A dry run only notes what is lacking. */
export class Saver {
  /** The ids and URLs that the mirror lacked, or held damaged. */
  readonly lacking = new Set<string>();
  readonly #store: Store;
  readonly #context: PluginContext;
  readonly #options: SaverOptions;
  readonly #disk = new PQueue({ concurrency: PARALLEL_DISK_JOBS });

  constructor(store: Store, context: PluginContext, options: SaverOptions) {
    this.#store = store;
    this.#context = context;
    this.#options = options;
  }

  async parcel({ answers, release, modules }: Parcel): Promise<void> {
    const artifacts = [...new Set(answers.flatMap(({ artifact }) => artifact ?? []))];
    const saved = await settleAll(artifacts.map((artifact) => this.#artifact(artifact, release)));
    if (saved.includes(undefined)) return;
    const hashes = new Map(artifacts.map(({ url }, index) => [url, saved[index]!]));
    await this.#disk.add(async () => {
      const main = release && hashes.get(release.artifact.url);
      if (main) await this.#assertUnchanged(release, main);
      for (const { url, headers, artifact } of answers) {
        const body = artifact && { sha256: hashes.get(artifact.url)!.sha256, integrity: artifact.integrity };
        await this.#answer({ url, headers, body, packaged: release && true });
      }
      if (main) await (release.registry === "npm" ? this.#npm(release, main, modules) : this.#jsr(release, main));
    });
  }

  /** Stops offering an npm version. Its bytes stay, under their URL. */
  async unlist({ name, version }: Release): Promise<void> {
    if (this.#mayAdd(`npm:${name}@${version}`))
      await this.#store.folder.remove(recordPath("npm", name, "version", version));
  }

  /** With no `status`, notes that the registry does not list the version, so that the next run need not ask. */
  async status(registry: Registry, name: string, version: string, status: Status | undefined): Promise<void> {
    const stored = await readStatus(this.#store, registry, name, version);
    // A registry that gives no times, such as another mirror, must not erase one.
    const next = { ...status, published: status?.published ?? stored?.published };
    if (stored && (!status || saysTheSame(stored, next))) return;
    // Earlier releases saved no statuses, and their mirrors still pass --check.
    if (!stored && this.#options.isDryRun) return;
    if (this.#mayAdd(`${registry}:${name}@${version}`)) await setStatus(this.#store, registry, name, version, next);
  }

  async tag(name: string, tag: string, version: string): Promise<void> {
    if (this.#mayAdd(`npm:${name}@${tag}`)) await setTag(this.#store, name, tag, version);
  }

  #mayAdd(what: string): boolean {
    this.#context.signal.throwIfAborted();
    this.lacking.add(what);
    return !this.#options.isDryRun;
  }

  async #artifact(artifact: Artifact, release: Release | undefined): Promise<Hashes | undefined> {
    const stored = await this.#disk.add(() => findArtifact(this.#store, artifact));
    if (stored || !this.#mayAdd(artifact.url)) return stored;
    const path = await this.#context.downloads.file(artifact);
    const accept = async (hashes: Hashes): Promise<void> => {
      if (artifact.url === release?.artifact.url) await this.#assertUnchanged(release, hashes);
    };
    return this.#disk.add(async () => {
      const file = await open(path);
      return this.#store.addBlob(chunksOf(file), [artifact.integrity], accept).finally(() => file.close());
    });
  }

  async #answer(answer: Answer): Promise<void> {
    const { url, headers, body } = answer;
    const stored = await answersAt(this.#store, urlKey(url));
    if (stored.some((other) => answerId(other) === answerId(answer)) || !this.#mayAdd(url)) return;
    const inside = this.#options.inside?.get(url);
    await (inside ? addAnswerByContent : addAnswer)(this.#store, answerSchema.parse(answer));
    const [first] = stored;
    const differsInside =
      inside?.fingerprints?.length && !inside.fingerprints.includes(fingerprintOf(headers, body?.integrity));
    if (first ? first.body?.sha256 !== body?.sha256 : differsInside) {
      this.#context.log.warn(
        `${url} has changed since it was first saved. The mirror keeps both, and --mirror finds the pinned one. ` +
          "Nix and Bazel get the first, so save into a new folder for them.",
      );
    }
  }

  async #assertUnchanged({ registry, name, version }: Release, { sha256 }: Hashes): Promise<void> {
    const stored = await (registry === "npm" ? settledTarball : readJsrVersion)(this.#store, name, version);
    assertSameBytes(`${registry}:${name}@${version}`, stored, sha256);
  }

  async #npm(release: Release, { sha256, shasum }: Hashes, modules: Parcel["modules"]): Promise<void> {
    const { name, version, artifact, listed } = release;
    const store = this.#store;
    const id = `npm:${name}@${version}`;
    if ((await readNpmVersion(store, name, version)) || !this.#mayAdd(id)) return;
    const { registries, settings } = this.#context;
    // Installers follow the registry, where it differs from the tarball's own package.json.
    const manifest = listed
      ? installFields(listed.fields)
      : withPlannedDependencies(await tarballManifest(await store.verifiedBlob(sha256), id, settings.limits), modules);
    const origin = { registry: registryOf(name, registries), tarball: artifact.url };
    const tarball = { sha256, shasum };
    await addNpmVersion(store, name, version, { manifest, tarball, integrity: artifact.integrity, origin });
  }

  async #jsr({ name, version }: Release, { sha256 }: Hashes): Promise<void> {
    if ((await readJsrVersion(this.#store, name, version)) || !this.#mayAdd(`jsr:${name}@${version}`)) return;
    await addJsrVersion(this.#store, name, version, sha256);
  }
}

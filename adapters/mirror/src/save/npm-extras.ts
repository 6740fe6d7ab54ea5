import type { Artifact, PluginContext } from "@denofetch/core";
import { idMatcher, parsePackageSpecifier, settleAll, spellUrl } from "@denofetch/core/toolkit";
import { registryOf } from "@denofetch/npm-package";
import { installFields } from "../metadata/install-fields.ts";
import { isPackageName } from "../routes.ts";
import { type Installer, npmChoices } from "./choices.ts";
import { hashesOf, type ListedVersion, type Origins } from "./origins.ts";
import type { Release } from "./releases.ts";
import { shrinkwrapPins } from "./shrinkwrap.ts";

/** Yarn 4 gives node-gyp to a package whose scripts match this. */
const USES_NODE_GYP = /\b(node-gyp|prebuild-install)\b/;

type Ranges = Record<string, string>;

interface Manifest {
  dependencies?: Ranges;
  optionalDependencies?: Ranges;
  peerDependencies?: Ranges;
  peerDependenciesMeta?: Record<string, { optional?: boolean }>;
  bundleDependencies?: string[];
  scripts?: Ranges;
  _hasShrinkwrap?: true;
}

/** All that some installer resolves for a version, from alias to range. */
function dependenciesOf(manifest: Manifest): [string, string][] {
  const { dependencies, optionalDependencies, peerDependencies = {}, peerDependenciesMeta, scripts = {} } = manifest;
  const peers = Object.entries(peerDependencies).filter(([name]) => !peerDependenciesMeta?.[name]?.optional);
  const needsNodeGyp = !peerDependencies["node-gyp"] && Object.values(scripts).some((each) => USES_NODE_GYP.test(each));
  const implied: Ranges = needsNodeGyp ? { "node-gyp": "latest" } : {};
  return [...peers, ...Object.entries({ ...implied, ...dependencies, ...optionalDependencies })];
}

/**
 * Finds the npm versions that other installers ask for, beyond those that Deno needs and the plan therefore has. What
 * no registry lists is passed over, since an installer that needs it fails at the origin too.
 */
export class NpmExtras {
  readonly #origins: Origins;
  readonly #context: PluginContext;
  readonly #isExcluded: (id: string) => boolean;
  readonly #installer: Installer = { now: Date.now(), nodeVersion: process.versions.node };
  readonly #found = new Map<string, Release>();
  /** The work that has been started, so that cycles end. */
  readonly #started = new Set<string>();

  constructor(origins: Origins, context: PluginContext) {
    this.#origins = origins;
    this.#context = context;
    this.#isExcluded = idMatcher(context.settings.exclude);
  }

  /** By id. Some of them may be in the plan too. */
  get found(): ReadonlyMap<string, Release> {
    return this.#found;
  }

  /** Adds each version that a range may resolve to, with all that it needs. */
  async addRange(name: string, range: string | undefined): Promise<void> {
    if (!this.#start(`range ${name} ${range}`) || this.#isExcluded(`npm:${name}`) || !isPackageName(name)) return;
    const listing = await this.#origins.npm(name, registryOf(name, this.#context.registries));
    if (!listing) return;
    await settleAll(
      [...npmChoices(listing, range, this.#installer)].map(async (version) => {
        const release = this.#add(name, version, listing.versions.get(version));
        if (release) await this.addAllNeedsOf(release);
      }),
    );
  }

  async addAllNeedsOf(release: Release): Promise<void> {
    if (!release.listed || !this.#start(`needs ${release.name} ${release.version}`)) return;
    const manifest: Manifest = installFields(release.listed.fields);
    await settleAll([this.#addDependencies(dependenciesOf(manifest)), this.#addShrinkwrap(release, manifest)]);
  }

  /** Adds what a lock leaves out, whichever versions it has: bundled packages, and those that a shrinkwrap pins. */
  async addUnlockedNeedsOf(release: Release): Promise<void> {
    if (!release.listed) return;
    const manifest: Manifest = installFields(release.listed.fields);
    const bundled = dependenciesOf(manifest).filter(([alias]) => manifest.bundleDependencies?.includes(alias));
    await settleAll([this.#addDependencies(bundled), this.#addShrinkwrap(release, manifest)]);
  }

  async #addDependencies(dependencies: [string, string][]): Promise<void> {
    await settleAll(
      dependencies.map(([alias, written]) => {
        const { name, range } = (written.startsWith("npm:") && parsePackageSpecifier(written)) || {
          name: alias,
          range: written,
        };
        return this.addRange(name, range?.trim() || "*");
      }),
    );
  }

  async #addShrinkwrap({ name, version, artifact }: Release, manifest: Manifest): Promise<void> {
    if (!manifest._hasShrinkwrap || !this.#start(`shrinkwrap ${name} ${version}`)) return;
    const { downloads, registries, settings } = this.#context;
    const pins = await shrinkwrapPins(await downloads.file(artifact), `npm:${name}@${version}`, settings.limits);
    const pinnedNames = new Set(pins.map((pin) => pin.name));
    await settleAll(
      pins.map(async (pin) => {
        if (!isPackageName(pin.name) || this.#isExcluded(`npm:${pin.name}`)) return;
        const listing = await this.#origins.npm(pin.name, registryOf(pin.name, registries));
        const listed = this.#add(pin.name, pin.version, listing?.versions.get(pin.version))?.listed;
        // A shrinkwrap may be incomplete, and npm resolves the rest.
        const needs = listed ? dependenciesOf(installFields(listed.fields)) : [];
        await this.#addDependencies(needs.filter(([alias]) => !pinnedNames.has(alias)));
      }),
    );
  }

  #add(name: string, version: string, listed: ListedVersion | undefined): Release | undefined {
    const id = `npm:${name}@${version}`;
    const [integrity] = listed ? hashesOf(listed) : [];
    if (!listed || !integrity || this.#isExcluded(id)) return undefined;
    const artifact: Artifact = { url: spellUrl(listed.dist.tarball)!, integrity };
    if (!this.#found.has(id)) this.#found.set(id, { registry: "npm", name, version, artifact, listed });
    return this.#found.get(id);
  }

  #start(work: string): boolean {
    return this.#started.size !== this.#started.add(work).size;
  }
}

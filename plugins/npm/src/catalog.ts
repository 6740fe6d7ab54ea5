import { unescape } from "node:querystring";
import type { Lock, NpmEntry, PinTable, PluginContext } from "@denofetch/core";
import {
  integritySource,
  isAbsence,
  parsePackageId,
  parsePackageSpecifier,
  sortedUnique,
} from "@denofetch/core/toolkit";
import { inspectTarball, tarballUrl, usualTarballPath } from "@denofetch/npm-package";
import { npmIdSchema, type PackagePin, packagePinSchema } from "./pins.ts";
import { integrityIn, NpmRegistry, traitsOf, type VersionMetadata, versionSchema } from "./registry.ts";
import { downloadUrlOf } from "./resolve/download-url.ts";
import type { NpmResolver } from "./resolve/resolver.ts";

/** A package with all that a v5 lock would say of it. */
export interface NpmPackage extends NpmEntry {
  traits: NonNullable<NpmEntry["traits"]>;
  /** Where its tarball is asked for, which `replace-registry-host` can make another place than `tarball`. */
  downloadUrl: string;
  /** Its integrity is from the pins, not from the lock. */
  isHashPinned?: boolean;
}

/** Completes the lock's packages, and resolves those that it lacks, from the pins or else from the registry. */
export class NpmCatalog {
  private readonly registry: NpmRegistry;
  private readonly packagePins: PinTable<PackagePin>;
  private readonly specifierPins: PinTable<string>;
  private readonly newPins = new Map<string, PackagePin>();
  private resolver: Promise<NpmResolver> | undefined;

  constructor(private readonly context: PluginContext) {
    this.registry = new NpmRegistry(context.downloads, context.registries);
    this.packagePins = context.pins("npm", packagePinSchema);
    this.specifierPins = context.pins("npm-specifiers", npmIdSchema);
  }

  async complete(entry: NpmEntry): Promise<NpmPackage> {
    if (entry.traits || entry.linked)
      return { ...entry, traits: entry.traits ?? {}, downloadUrl: this.downloadUrl(entry) };
    let pin = this.packagePins.get(entry.id);
    const hasMoved = pin?.integrity && entry.tarball && pin.tarball !== entry.tarball;
    if (!pin || pin.modules || hasMoved) {
      const metadata = await this.metadataOf(entry);
      pin = { ...traitsOf(metadata, Object.keys(entry.modules)), ...this.downloadOf(entry, metadata) };
      this.packagePins.set(entry.id, pin);
    }
    return this.withPin(entry, pin);
  }

  /** The id that a specifier stands for. */
  async resolve(specifier: string, lock: Lock): Promise<string> {
    const { name, range } = parsePackageSpecifier(specifier)!;
    return this.specifierPins.get(specifier) ?? (await this.loadResolver()).resolve(name, range ?? "*", lock);
  }

  /** Called once the package is planned, so that a specifier that a run gives up leaves no pin. */
  pinSpecifier(specifier: string, id: string): void {
    this.specifierPins.set(specifier, id);
  }

  /** Likewise for a package that `describe` has looked up. */
  pinDescribed(id: string): void {
    const pin = this.newPins.get(id);
    if (pin) this.packagePins.set(id, pin);
  }

  /** A package that the lock does not list. */
  async describe(id: string, lock: Lock): Promise<NpmPackage> {
    const { name, version } = parsePackageId(id)!;
    let pin = this.packagePins.get(id);
    if (!pin?.modules) {
      const metadata = await this.registry.version(name, version);
      const modules = await (await this.loadResolver()).resolveDependencies(id, metadata, lock);
      pin = { ...traitsOf(metadata, Object.keys(modules)), ...this.downloadOf({ name, version }, metadata), modules };
      this.newPins.set(id, pin);
    }
    const modules = pin.modules!;
    return this.withPin(
      { kind: "npm", id, name, version, modules, dependencies: sortedUnique(Object.values(modules)), linked: false },
      pin,
    );
  }

  /** A tarball that a lock names may be in no registry, and a host may serve tarballs that it does not list. */
  private async metadataOf(entry: NpmEntry): Promise<VersionMetadata> {
    if (entry.tarball) return this.metadataInTarball(entry);
    try {
      return await this.registry.version(entry.name, entry.version);
    } catch (error) {
      if (!isAbsence(error) || !entry.integrity) throw error;
      return this.metadataInTarball(entry);
    }
  }

  private async metadataInTarball(entry: NpmEntry): Promise<VersionMetadata> {
    const { downloads, settings } = this.context;
    const url = this.downloadUrl(entry);
    const integrity = entry.integrity ?? (await downloads.observe(url)).integrity;
    const tarball = await downloads.file({ url, integrity, vouchedBy: integritySource("lock", settings) });
    const { packageJson, commands } = await inspectTarball(tarball, "package", url, settings.limits);
    return versionSchema.parse({
      ...packageJson,
      bin: commands.bin,
      scripts: commands.scripts,
      dist: { tarball: url, integrity },
    });
  }

  /** The tarball's URL and hash, as far as they are not known already. */
  private downloadOf(
    known: Pick<NpmEntry, "name" | "version" | "integrity" | "tarball">,
    metadata: VersionMetadata,
  ): PackagePin {
    const { tarball } = metadata.dist;
    const { registries, settings } = this.context;
    const path = usualTarballPath(known.name, known.version);
    // A mirror lists its own URLs, which must not reach the pins.
    const isUsual = settings.mirror
      ? unescape(tarball).endsWith(`/${path}`)
      : unescape(tarball) === tarballUrl({ name: known.name, version: known.version }, registries);
    return {
      // A hash is pinned with its URL, since a branch's archive gets a new URL but no new version.
      tarball: known.tarball ? (known.integrity ? undefined : known.tarball) : isUsual ? undefined : tarball,
      integrity: known.integrity ? undefined : integrityIn(metadata),
    };
  }

  /** Most runs have every version in the lock or the pins, and need not load the code that chooses one. */
  private loadResolver(): Promise<NpmResolver> {
    return (this.resolver ??= import("./resolve/resolver.ts").then(
      ({ NpmResolver }) => new NpmResolver(this.context, this.registry),
    ));
  }

  private withPin(entry: NpmEntry, { tarball, integrity, optional, os, cpu, bin, scripts }: PackagePin): NpmPackage {
    const pkg = { ...entry, tarball: entry.tarball ?? tarball, integrity: entry.integrity ?? integrity };
    return {
      ...pkg,
      downloadUrl: this.downloadUrl(pkg),
      isHashPinned: !entry.integrity,
      traits: { optional, os, cpu, bin, scripts },
    };
  }

  private downloadUrl(entry: NpmEntry): string {
    return downloadUrlOf(entry, this.context.registries, this.context.npmSettings.replaceRegistryHost);
  }
}

import { unescape } from "node:querystring";
import { DenofetchError, type Lock, type NpmEntry, type PinTable, type PluginContext } from "@denofetch/core";
import {
  isAbsence,
  isSafePackage,
  parsePackageSpecifier,
  settleAll,
  sortedRecord,
  sortedUnique,
  integritySource,
} from "@denofetch/core/toolkit";
import { inspectTarball } from "@denofetch/npm-package";
import { npmIdSchema, type PackagePin, packagePinSchema } from "./pins.ts";
import {
  integrityIn,
  NpmRegistry,
  registryOf,
  tarballUrl,
  traitsOf,
  usualTarballPath,
  type VersionMetadata,
  versionSchema,
} from "./registry.ts";

/** A package with all that a v5 lock would say of it. */
export interface NpmPackage extends NpmEntry {
  traits: NonNullable<NpmEntry["traits"]>;
  /** Its integrity is from the pins, not from the lock. */
  isHashPinned?: boolean;
}

/** Completes the lock's packages, and resolves those that it lacks, from the pins or else from the registry. */
export class NpmCatalog {
  private readonly registry: NpmRegistry;
  private readonly packagePins: PinTable<PackagePin>;
  private readonly specifierPins: PinTable<string>;
  private readonly newPins = new Map<string, PackagePin>();

  constructor(private readonly context: PluginContext) {
    this.registry = new NpmRegistry(context.downloads, context.registries);
    this.packagePins = context.pins("npm", packagePinSchema);
    this.specifierPins = context.pins("npm-specifiers", npmIdSchema);
  }

  async complete(entry: NpmEntry): Promise<NpmPackage> {
    if (entry.traits || entry.linked) return { ...entry, traits: entry.traits ?? {} };
    let pin = this.packagePins.get(entry.id);
    const hasMoved = pin?.integrity && entry.tarball && pin.tarball !== entry.tarball;
    if (!pin || pin.modules || hasMoved) {
      const metadata = await this.metadataOf(entry);
      pin = { ...traitsOf(metadata, Object.keys(entry.modules)), ...this.downloadOf(entry, metadata) };
      this.packagePins.set(entry.id, pin);
    }
    return withPin(entry, pin);
  }

  /** The id that a specifier stands for. As in Deno, a version that the lock has is preferred. */
  async resolve(specifier: string, lock: Lock): Promise<string> {
    const { name, range } = parsePackageSpecifier(specifier)!;
    return this.specifierPins.get(specifier) ?? (await this.pick(name, range ?? "*", lock));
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
    const { name, range } = parsePackageSpecifier(id)!;
    const version = range!.split("_")[0]!;
    let pin = this.packagePins.get(id);
    if (!pin?.modules) {
      const metadata = await this.registry.version(name, version);
      const modules = await this.pickDependencies(id, metadata, lock);
      pin = { ...traitsOf(metadata, Object.keys(modules)), ...this.downloadOf({ name, version }, metadata), modules };
      this.newPins.set(id, pin);
    }
    const modules = pin.modules!;
    return withPin(
      { kind: "npm", id, name, version, modules, dependencies: sortedUnique(Object.values(modules)), linked: false },
      pin,
    );
  }

  /** A tarball that a lock names may be in no registry, and a host may serve tarballs that it does not list. */
  private async metadataOf(entry: NpmEntry): Promise<VersionMetadata> {
    if (entry.tarball) return this.metadataInTarball(entry, entry.tarball);
    try {
      return await this.registry.version(entry.name, entry.version);
    } catch (error) {
      if (!isAbsence(error) || !entry.integrity) throw error;
      return this.metadataInTarball(entry, tarballUrl(entry, this.context.registries));
    }
  }

  private async metadataInTarball({ integrity: locked }: NpmEntry, url: string): Promise<VersionMetadata> {
    const { downloads, settings } = this.context;
    const integrity = locked ?? (await downloads.observe(url)).integrity;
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
      : unescape(tarball) === registryOf(known.name, registries) + path;
    return {
      // A hash is pinned with its URL, since a branch's archive gets a new URL but no new version.
      tarball: known.tarball ? (known.integrity ? undefined : known.tarball) : isUsual ? undefined : tarball,
      integrity: known.integrity ? undefined : integrityIn(metadata),
    };
  }

  private async pick(name: string, range: string, lock: Lock): Promise<string> {
    if (!isSafePackage(name)) {
      throw new DenofetchError("SPECIFIER_UNSUPPORTED", `"${name}" is not the name of an npm package.`, {
        hint: "Write it as name or @scope/name.",
      });
    }
    const { default: maxSatisfying } = await import("semver/ranges/max-satisfying.js");
    const locked = lock.entries.filter((entry) => entry.kind === "npm" && entry.name === name) as NpmEntry[];
    const lockedVersion = maxSatisfying(
      locked.map(({ version }) => version),
      range,
      { loose: true },
    );
    if (lockedVersion) return locked.find(({ version }) => version === lockedVersion)!.id;

    const { "dist-tags": tags, versions } = await this.registry.packument(name);
    const all = Object.keys(versions).filter((version) => isSafePackage(name, version));
    const latest = all.filter((version) => version === tags.latest);
    const version =
      all.find((each) => each === tags[range === "*" ? "latest" : range]) ??
      maxSatisfying(latest, range, { loose: true }) ??
      maxSatisfying(all, range, { loose: true });
    if (version) return `npm:${name}@${version}`;
    throw new DenofetchError("VERSION_NOT_FOUND", `No version or tag of npm:${name} matches "${range}".`, {
      hint: `Check the range or the tag${tags.latest ? `: the latest version is ${tags.latest}` : ""}.`,
    });
  }

  private async pickDependencies(
    owner: string,
    metadata: VersionMetadata,
    lock: Lock,
  ): Promise<Record<string, string>> {
    const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta } = metadata;
    const peers = Object.entries(peerDependencies).filter(([name]) => !peerDependenciesMeta[name]?.optional);
    const wanted = new Map([...peers, ...Object.entries(dependencies), ...Object.entries(optionalDependencies)]);
    for (const name of [...metadata.bundleDependencies, ...metadata.bundledDependencies]) wanted.delete(name);
    const picks = await settleAll(
      [...wanted].map(async ([alias, written]): Promise<[string, string][]> => {
        const { name, range = "*" } = parsePackageSpecifier(written.startsWith("npm:") ? written : "") ?? {
          name: alias,
          range: written || "*",
        };
        try {
          return [[alias, await this.pick(name, range, lock)]];
        } catch (error) {
          if (!isAbsence(error)) throw error;
          const fault = `${owner} depends on ${alias}@${written}, which the registry does not have`;
          if (!Object.hasOwn(optionalDependencies, alias)) {
            throw new DenofetchError("DEPENDENCY_NOT_FOUND", `${fault}.`, {
              hint: "Ask for another version of that package.",
              cause: error,
            });
          }
          this.context.log.warn(`${fault}. It is optional, and left out.`);
          return [];
        }
      }),
    );
    return sortedRecord(picks.flat());
  }
}

function withPin(entry: NpmEntry, { tarball, integrity, optional, os, cpu, bin, scripts }: PackagePin): NpmPackage {
  return {
    ...entry,
    tarball: entry.tarball ?? tarball,
    integrity: entry.integrity ?? integrity,
    isHashPinned: !entry.integrity,
    traits: { optional, os, cpu, bin, scripts },
  };
}

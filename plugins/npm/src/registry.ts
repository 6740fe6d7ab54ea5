import { DenofetchError, type Downloads, type NpmEntry, type NpmTraits, type Registries } from "@denofetch/core";
import { toIntegrity } from "@denofetch/core/toolkit";
import { INSTALL_SCRIPTS } from "@denofetch/npm-package";
import * as z from "zod";

const ABBREVIATED = { accept: "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*" };

// Old versions have all kinds of things in these fields. As in npm, what has the wrong shape counts as absent.
const ranges = z.record(z.string(), z.string()).catch({});
const list = z.union([z.array(z.string()), z.string().transform((one) => [one])]).catch([]);

export const versionSchema = z.object({
  dist: z.object({ tarball: z.string(), integrity: z.string().nullish(), shasum: z.string().nullish() }),
  dependencies: ranges,
  optionalDependencies: ranges,
  peerDependencies: ranges,
  peerDependenciesMeta: z.record(z.string(), z.object({ optional: z.boolean().optional() })).catch({}),
  bundleDependencies: list,
  bundledDependencies: list,
  os: list,
  cpu: list,
  bin: z.union([z.string(), z.record(z.string(), z.unknown())]).catch({}),
  scripts: z.record(z.string(), z.unknown()).catch({}),
  hasInstallScript: z.boolean().catch(false),
});

const packumentSchema = z.object({ "dist-tags": ranges, versions: z.record(z.string(), z.unknown()).default({}) });

export type VersionMetadata = z.infer<typeof versionSchema>;
export type Packument = z.infer<typeof packumentSchema>;

export function registryOf(name: string, { scopes, npm }: Registries): string {
  return (name.startsWith("@") && scopes[name.split("/")[0]!]) || npm;
}

/** Where a tarball usually is, below its registry. */
export function usualTarballPath(name: string, version: string): string {
  return `${name}/-/${name.split("/").at(-1)}-${version}.tgz`;
}

export function tarballUrl({ name, version, tarball }: NpmEntry, registries: Registries): string {
  return tarball ?? registryOf(name, registries) + usualTarballPath(name, version);
}

/** Reads registries' metadata. Nothing vouches for it, so whatever is taken from it gets pinned. */
export class NpmRegistry {
  private readonly packuments = new Map<string, Promise<Packument>>();

  constructor(
    private readonly downloads: Downloads,
    private readonly registries: Registries,
  ) {}

  /** What the registry lists today. */
  packument(name: string): Promise<Packument> {
    if (!this.packuments.has(name)) {
      this.packuments.set(
        name,
        this.downloads.json(this.urlOf(name), packumentSchema, { headers: ABBREVIATED, fresh: true }),
      );
    }
    return this.packuments.get(name)!;
  }

  /** A published version does not change, so any cached list that has it will do. */
  async version(name: string, version: string): Promise<VersionMetadata> {
    const sufficient = ({ versions }: Packument): boolean => Object.hasOwn(versions, version);
    const { versions } = await (this.packuments.get(name) ??
      this.downloads.json(this.urlOf(name), packumentSchema, { headers: ABBREVIATED, sufficient }));
    const metadata = versionSchema.safeParse(versions[version]).data;
    if (metadata) return metadata;
    throw new DenofetchError("NOT_FOUND", `${this.urlOf(name)} does not list version ${version}.`, {
      hint: "Check the version and the registry.",
    });
  }

  private urlOf(name: string): string {
    return registryOf(name, this.registries) + name.replace("/", "%2f");
  }
}

/** What a v5 lock would say of a version. `required` are the names of its modules. */
export function traitsOf(metadata: VersionMetadata, required: readonly string[]): NpmTraits {
  const { os, cpu, bin, scripts, hasInstallScript, optionalDependencies } = metadata;
  const optional = required.filter((alias) => Object.hasOwn(optionalDependencies, alias)).sort();
  return {
    ...(optional.length > 0 && { optional }),
    ...(os.length > 0 && { os }),
    ...(cpu.length > 0 && { cpu }),
    ...(Object.keys(bin).length > 0 && { bin: true }),
    ...((hasInstallScript || INSTALL_SCRIPTS.some((event) => scripts[event])) && { scripts: true }),
  };
}

export function integrityIn({ dist }: VersionMetadata): string | undefined {
  return toIntegrity(dist.integrity ?? "") ?? toIntegrity(dist.shasum ?? "");
}

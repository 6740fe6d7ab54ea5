import { DenofetchError, type Downloads, type NpmTraits, type Registries } from "@denofetch/core";
import { toIntegrity } from "@denofetch/core/toolkit";
import { INSTALL_SCRIPTS, registryOf } from "@denofetch/npm-package";
import * as z from "zod";

const ABBREVIATED = { accept: "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*" };
const FULL = { accept: "application/json" };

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

const packumentSchema = z.object({
  "dist-tags": ranges,
  versions: z.record(z.string(), z.unknown()).default({}),
  /** When each version was published. The abbreviated form has only `modified`, the last of these times. */
  time: z.record(z.string(), z.unknown()).optional().catch(undefined),
  modified: z.string().optional().catch(undefined),
});

export type VersionMetadata = z.infer<typeof versionSchema>;
export type Packument = z.infer<typeof packumentSchema>;

/** Reads registries' metadata. No hash covers it, so whatever is taken from it gets pinned. */
export class NpmRegistry {
  private readonly packuments = new Map<string, Promise<Packument>>();
  private readonly fullPackuments = new Map<string, Promise<Packument>>();

  constructor(
    private readonly downloads: Downloads,
    private readonly registries: Registries,
  ) {}

  /** What the registry lists today. */
  packument(name: string): Promise<Packument> {
    if (!this.packuments.has(name)) this.packuments.set(name, this.download(name, ABBREVIATED));
    return this.packuments.get(name)!;
  }

  /** The same with every field, which can make it many times larger. */
  fullPackument(name: string): Promise<Packument> {
    if (!this.fullPackuments.has(name)) this.fullPackuments.set(name, this.download(name, FULL));
    return this.fullPackuments.get(name)!;
  }

  /** When the versions were published. Where nothing has changed since `cutoff`, it spares the download and gives none. */
  async timesSince(name: string, cutoff: number): Promise<Record<string, unknown>> {
    const { versions, time = {}, modified = "" } = await this.packument(name);
    if (Object.keys(versions).every((version) => Object.hasOwn(time, version))) return time;
    return Date.parse(modified) < cutoff ? {} : ((await this.fullPackument(name)).time ?? {});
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

  private download(name: string, headers: Record<string, string>): Promise<Packument> {
    return this.downloads.json(this.urlOf(name), packumentSchema, { headers, fresh: true });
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

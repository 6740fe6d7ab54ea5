import { DenofetchError, type Lock, type NpmEntry, type PluginContext } from "@denofetch/core";
import { isAbsence, isSafePackage, parsePackageSpecifier, settleAll, sortedRecord } from "@denofetch/core/toolkit";
import { MinimumAge, readProject } from "@denofetch/project";
import type { NpmRegistry, VersionMetadata } from "../registry.ts";
import { Overrides, unsupportedOverride } from "./overrides.ts";
import { assertNoDowngrade } from "./trust-policy.ts";
import { chooseVersion, highestIn } from "./versions.ts";

interface Choice {
  id: string;
  name: string;
  version: string;
}

/** Chooses the versions of packages that the lock lacks, as Deno would. */
export class NpmResolver {
  readonly #context: PluginContext;
  readonly #registry: NpmRegistry;
  readonly #minimumAge: MinimumAge;
  readonly #rootOverrides: Overrides;
  /** By id, those for a package's dependencies. As in Deno, the first path that reaches a package decides. */
  readonly #overridesBelow = new Map<string, Overrides>();

  constructor(context: PluginContext, registry: NpmRegistry) {
    const { lockFile, workspaceDir, denoVersion = "", env } = context.settings;
    const isBefore27 = /^v?(1\.|2\.[0-6](\.|$))/.test(denoVersion);
    const readsOverrides = lockFile !== undefined && !isBefore27 && env.DENO_NO_PACKAGE_JSON !== "1";
    this.#context = context;
    this.#registry = registry;
    this.#minimumAge = new MinimumAge(context);
    this.#rootOverrides = new Overrides(
      readsOverrides ? readProject(workspaceDir, context.files)?.folders[0]?.packageJson : undefined,
    );
  }

  /** The id for a specifier that the project, a module or the config asks for. */
  async resolve(name: string, range: string, lock: Lock): Promise<string> {
    // Only Deno up to 2.5 asks for Node's types by such a range, and it knows no overrides.
    const isDenosOwn = name === "@types/node" && range.startsWith(">=");
    const replacement = isDenosOwn ? undefined : await this.#replacement(this.#rootOverrides, name, range, lock);
    if (replacement?.startsWith("npm:")) throw unsupportedOverride(name, replacement);
    return this.#accept(await this.#choose(name, replacement ?? range, lock), this.#rootOverrides, lock);
  }

  /** From each name that the package `owner` requires to an id. */
  async resolveDependencies(owner: string, metadata: VersionMetadata, lock: Lock): Promise<Record<string, string>> {
    const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta } = metadata;
    const peers = Object.entries(peerDependencies).filter(([name]) => !peerDependenciesMeta[name]?.optional);
    const wanted = new Map([...peers, ...Object.entries(dependencies), ...Object.entries(optionalDependencies)]);
    for (const name of [...metadata.bundleDependencies, ...metadata.bundledDependencies]) wanted.delete(name);
    const overrides = this.#overridesBelow.get(owner) ?? this.#rootOverrides;
    const picks = await settleAll(
      [...wanted].map(async ([alias, written]): Promise<[string, string][]> => {
        try {
          const usual = parseDependency(alias, written);
          const replacement = await this.#replacement(overrides, usual.name, usual.range, lock);
          const { name, range } = replacement ? parseDependency(usual.name, replacement) : usual;
          return [[alias, await this.#accept(await this.#choose(name, range, lock), overrides, lock)]];
        } catch (error) {
          if (!isAbsence(error)) throw error;
          const fault = `${owner} depends on ${alias}@${written}, which the registry does not have`;
          if (!Object.hasOwn(optionalDependencies, alias)) {
            throw new DenofetchError("DEPENDENCY_NOT_FOUND", `${fault}.`, {
              hint: "Ask for another version of that package.",
              cause: error,
            });
          }
          this.#context.log.warn(`${fault}. It is optional, and left out.`);
          return [];
        }
      }),
    );
    return sortedRecord(picks.flat());
  }

  #replacement(overrides: Overrides, name: string, range: string, lock: Lock): Promise<string | undefined> {
    return overrides.replacement(name, async () => (await this.#choose(name, range, lock)).version);
  }

  async #accept({ id, name, version }: Choice, overrides: Overrides, lock: Lock): Promise<string> {
    if (lock.entries.some((entry) => entry.id === id)) return id;
    await assertNoDowngrade(name, version, this.#context.npmSettings, () => this.#registry.fullPackument(name));
    if (!this.#overridesBelow.has(id)) this.#overridesBelow.set(id, overrides.below(name, version));
    return id;
  }

  /** A version that the lock has is preferred. */
  async #choose(name: string, range: string, lock: Lock): Promise<Choice> {
    if (!isSafePackage(name)) {
      throw new DenofetchError("SPECIFIER_UNSUPPORTED", `"${name}" is not the name of an npm package.`, {
        hint: "Write it as name or @scope/name.",
      });
    }
    const locked = lock.entries.filter((entry): entry is NpmEntry => entry.kind === "npm" && entry.name === name);
    const lockedVersion = highestIn(
      locked.map(({ version }) => version),
      range,
    );
    if (lockedVersion) return locked.find(({ version }) => version === lockedVersion)!;

    const { "dist-tags": tags, versions: listed } = await this.#registry.packument(name);
    const versions = Object.keys(listed).filter((version) => isSafePackage(name, version));
    const version = await this.#minimumAge.choose(
      `npm:${name}`,
      (isOldEnough) => chooseVersion({ name, versions, tags }, range, isOldEnough),
      (cutoff) => this.#registry.timesSince(name, cutoff),
    );
    if (version) return { id: `npm:${name}@${version}`, name, version };
    throw new DenofetchError("VERSION_NOT_FOUND", `No version or tag of npm:${name} matches "${range}".`, {
      hint: `Check the range or the tag${tags.latest ? `: the latest version is ${tags.latest}` : ""}.`,
    });
  }
}

/** The package and the range that an entry of `dependencies` stands for. */
function parseDependency(alias: string, written: string): { name: string; range: string } {
  const aliased = written.startsWith("npm:") ? parsePackageSpecifier(written) : undefined;
  return aliased ? { name: aliased.name, range: aliased.range ?? "*" } : { name: alias, range: written || "*" };
}

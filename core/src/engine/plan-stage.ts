import PQueue from "p-queue";
import * as z from "zod";
import { parsePackageSpecifier } from "../deno/specifier.ts";
import { blame, DenofetchError, errorCode, isAbsence, MultipleErrors, toDenofetchError } from "../errors.ts";
import type { Lock, LockEntry } from "../lock/model.ts";
import type { PinStore } from "../pins/store.ts";
import type { ProjectOptions } from "../plan/schema.ts";
import { isHttpUrl, spellUrl, withoutFragment } from "../util/url.ts";
import type {
  DraftImporter,
  DraftPackage,
  PackageInput,
  PinTable,
  PlanBuilder,
  PluginContext,
  RequireOptions,
} from "../api/plugin.ts";
import type { ArtifactRegistry } from "./artifact-registry.ts";
import { attribute, type Stage } from "./hooks.ts";
import type { ResolveStage } from "./resolve-stage.ts";
import type { UnlockedImports } from "./unlocked-imports.ts";
import type { Settings } from "../api/settings.ts";

export interface PlanStageOptions {
  settings: Settings;
  resolved: ResolveStage;
  artifacts: ArtifactRegistry;
  pins: PinStore;
  unlockedImports: UnlockedImports;
  log: PluginContext["log"];
  isExcluded(id: string): boolean;
  cleanUrl(url: string): string;
  onAdded?(pkg: DraftPackage): void;
}

export class PlanStage implements Stage<PlanBuilder> {
  readonly packages = new Map<string, DraftPackage>();
  readonly importers: DraftImporter[] = [];
  readonly project: ProjectOptions = {};
  readonly failures: DenofetchError[] = [];
  private readonly lock: Lock;
  private readonly lockedIds: Set<string>;
  private readonly claimed = new Map<string, LockEntry[]>();
  private readonly missing: PinTable<true>;
  private readonly provided = new Map<string, Promise<string | undefined>>();
  private readonly running = new Set<Promise<unknown>>();
  private readonly unlockedUrls = new Set<string>();
  /** Unlocked URLs wait here, where they take little memory and can be dropped once there are too many. */
  private readonly urlQueue: PQueue;

  constructor(private readonly options: PlanStageOptions) {
    this.lock = options.resolved.lock;
    this.urlQueue = new PQueue({ concurrency: 2 * options.settings.network.concurrency });
    this.lockedIds = new Set([...this.lock.entries.map(({ id }) => id), ...Object.keys(this.lock.redirects)]);
    this.missing = options.pins.open("missing", z.literal(true));
    for (const entry of this.lock.entries) {
      if (options.isExcluded(entry.id)) continue;
      const owner = options.resolved.ownerOf(entry.id);
      if (owner === undefined) {
        const hint = "Turn its plugin on again in the config, or leave the entry out with --exclude.";
        this.failures.push(new DenofetchError("ENTRY_UNCLAIMED", `No plugin claims ${entry.id}.`, { hint }));
      } else if (this.claimed.has(owner)) this.claimed.get(owner)!.push(entry);
      else this.claimed.set(owner, [entry]);
    }
  }

  viewFor(plugin: string): PlanBuilder {
    return {
      lock: this.lock,
      claimed: this.claimed.get(plugin) ?? [],
      packages: this.packages,
      importers: this.importers,
      project: this.project,
      add: (pkg) => this.add(pkg, plugin),
      remove: (id) => void this.packages.delete(id),
      isExcluded: this.options.isExcluded,
      require: (specifier, options) => this.require(specifier, options),
      attempt: (id, work) =>
        work().catch((error: unknown) => void this.failures.push(blame(attribute(error, plugin, "plan"), id))),
    };
  }

  async settle(): Promise<void> {
    while (this.running.size > 0) await Promise.all(this.running);
  }

  async require(specifier: string, options: RequireOptions = {}): Promise<string | undefined> {
    const id = await this.resolve(specifier, options);
    await this.settle();
    return id;
  }

  private add(input: PackageInput, plugin: string): void {
    const { requires = [], assets = [], artifacts = [], dependencies = [], ...rest } = input;
    if (typeof rest.id !== "string" || rest.id === "") {
      throw new DenofetchError("PLAN_INVALID", `The plugin "${plugin}" adds a package with no id.`, {
        hint: "Give it one: plan.add({ id, artifacts: [{ url }] }).",
      });
    }
    const id = this.options.cleanUrl(rest.id);
    const drafts = artifacts.map((artifact) => this.options.artifacts.register(artifact, id));
    if (this.options.isExcluded(id)) return;
    const rival = this.packages.get(id);
    if (rival) {
      throw new DenofetchError("PLUGIN_CONFLICT", `The plugins "${rival.plugin}" and "${plugin}" both add ${id}.`, {
        hint: "Turn one of them off in the config. To change a package, a plugin edits it in plan.packages.",
      });
    }
    const pkg = { ...rest, id, plugin, dependencies: [...dependencies], artifacts: drafts };
    this.packages.set(id, pkg);
    this.options.onAdded?.(pkg);
    const types = (pkg.responses ?? []).flatMap(({ url, headers }) => {
      const header = headers["x-typescript-types"];
      return header ? spellUrl(header, url) : [];
    });
    const wanted: [string, RequireOptions][] = [
      ...requires.map((each): [string, RequireOptions] => [each, { isForTypes: types.includes(each) }]),
      ...assets.map((each): [string, RequireOptions] => [each, { asset: true }]),
    ];
    for (const [specifier, options] of wanted) {
      const onMissing = (missing: string): void => this.options.unlockedImports.addMissing(missing, id);
      const work = this.resolve(specifier, { ...options, optional: true, importer: id }, onMissing).then(
        (dependency) => {
          if (dependency !== undefined) pkg.dependencies.push(dependency);
          this.running.delete(work);
        },
      );
      this.running.add(work);
    }
  }

  /** Gives a specifier's id once its own package is planned. It never rejects. */
  private async resolve(
    given: string,
    options: RequireOptions,
    onMissing?: (specifier: string) => void,
  ): Promise<string | undefined> {
    const { optional, onFailure, importer, asset = false, isForTypes = false } = options;
    const specifier = normalize(this.options.cleanUrl(given));
    const locked = this.lockedIds.has(specifier) ? specifier : this.lock.specifiers[specifier];
    if (this.options.isExcluded(typeof locked === "string" ? locked : specifier)) return undefined;
    const announce = (id: string | undefined): string | undefined => {
      if (id !== undefined) this.options.resolved.announce(given, id);
      return id;
    };
    if (typeof locked === "string") return announce(locked);
    if (!this.admit(specifier)) return undefined;
    const noteImporter = (id: string | undefined): void => {
      if (id !== undefined && importer !== undefined) this.options.unlockedImports.add(id, importer, isForTypes);
    };
    noteImporter(specifier);
    try {
      if (!optional || !this.missing.get(specifier)) {
        const id = await this.provide(specifier, asset);
        if (id !== specifier) noteImporter(id);
        return announce(id);
      }
    } catch (error) {
      if (!optional || !isUnobtainable(error)) {
        if (onFailure) onFailure(toDenofetchError(error));
        else this.failures.push(optional ? blame(error, specifier) : toDenofetchError(error));
        return undefined;
      }
      this.missing.set(specifier, true);
    }
    onMissing?.(specifier);
    return undefined;
  }

  /** Counts the URLs beyond the lock, since a host can make up types without end. */
  private admit(specifier: string): boolean {
    const limit = this.options.settings.limits.typeClosureFiles;
    if (this.hasTooManyUrls()) return false;
    if (!isHttpUrl(specifier) || this.unlockedUrls.add(specifier).size <= limit) return true;
    const message = `The types that the lock does not list pass the limit of ${limit} files, at ${specifier}.`;
    const hint =
      "Leave out the module that brings them with --exclude, or raise limits.typeClosureFiles in the config.";
    this.failures.push(new DenofetchError("LIMIT_EXCEEDED", message, { hint }));
    return false;
  }

  private hasTooManyUrls(): boolean {
    return this.unlockedUrls.size > this.options.settings.limits.typeClosureFiles;
  }

  private provide(specifier: string, asset: boolean): Promise<string | undefined> {
    const ask = async (): Promise<string | undefined> =>
      this.hasTooManyUrls() ? undefined : this.askProvider(specifier, asset);
    const key = asset ? `asset ${specifier}` : specifier;
    let work = this.provided.get(key);
    if (!work) {
      // The provider starts only once its promise is stored, since a cycle may lead it straight back here.
      work = Promise.resolve().then(() => (isHttpUrl(specifier) ? this.urlQueue.add(ask) : ask()));
      this.provided.set(key, work);
    }
    return work;
  }

  private async askProvider(specifier: string, asset: boolean): Promise<string | undefined> {
    const offer = this.options.resolved.providerOf(specifier);
    if (offer) {
      try {
        return await offer.provider.plan(specifier, this.viewFor(offer.plugin), { asset });
      } catch (error) {
        throw attribute(error, offer.plugin, "plan");
      }
    }
    if (specifier.startsWith("node:")) return undefined;
    throw new DenofetchError("SPECIFIER_UNSUPPORTED", `No plugin can fetch "${specifier}".`, {
      hint: "Write it as npm:<name>, jsr:@<scope>/<name> or an http or https URL.",
    });
  }
}

/** It does not exist, or depends on what no registry has, such as a git repository. Deno cannot get it either. */
function isUnobtainable(error: unknown): boolean {
  if (error instanceof MultipleErrors) return error.errors.every(isUnobtainable);
  return isAbsence(error) || errorCode(error) === "DEPENDENCY_NOT_FOUND";
}

/** A specifier less what does not change its package: a subpath or a fragment. */
function normalize(specifier: string): string {
  if (isHttpUrl(specifier)) return withoutFragment(spellUrl(specifier)!);
  const parsed = parsePackageSpecifier(specifier);
  return parsed ? `${parsed.scheme}:${parsed.name}${parsed.range ? `@${parsed.range}` : ""}` : specifier;
}

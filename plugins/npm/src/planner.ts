import type { Layout, NpmEntry, PinTable, PlanBuilder, PluginContext, ProviderPlan } from "@denofetch/core";
import { integritySource, parsePackageSpecifier, settleAll, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";
import { type Commands, commandsSchema, inspectTarball } from "@denofetch/npm-package";
import { NpmCatalog, type NpmPackage } from "./catalog.ts";
import { layOutNpm } from "./layout.ts";
import { type GraphPackage, restrictedPlatforms } from "./platforms.ts";

/** The npm packages of one run. */
export class NpmPlanner {
  private readonly catalog: NpmCatalog;
  private readonly commandPins: PinTable<Commands>;
  private readonly packages = new Map<string, NpmPackage>();
  private readonly described = new Map<string, Promise<NpmPackage>>();
  private readonly excluded = new Map<string, GraphPackage>();
  private readonly unlocked = new Map<string, Promise<NpmPackage>>();
  /** From the specifiers that the lock lacks to their ids. */
  private readonly provided = new Map<string, string>();
  /** Those of them that are a package's optional dependencies, and so are not needed on every platform. */
  private readonly optionalSpecifiers = new Set<string>();

  /** Locked packages that were asked for by their very id. The engine finds those itself, with no call to `provide`. */
  private readonly requiredIds = new Set<string>();
  /** Set once the lock's packages are in it. */
  private plan: PlanBuilder | undefined;

  constructor(private readonly context: PluginContext) {
    this.catalog = new NpmCatalog(context);
    this.commandPins = context.pins("npm-commands", commandsSchema, { derived: true });
  }

  async planLocked(plan: PlanBuilder): Promise<void> {
    const entries = plan.claimed.filter((entry) => entry.kind === "npm");
    await Promise.all(
      entries.map((entry) => plan.attempt(entry.id, async () => this.add(await this.catalog.complete(entry), plan))),
    );
    const incomplete = entries.filter(({ id, unlocked }) => unlocked && this.packages.has(id));
    await Promise.all(incomplete.map(({ id }) => this.addUnlockedOptionals(this.packages.get(id)!, plan)));
    for (const entry of plan.lock.entries) {
      if (entry.kind === "npm" && plan.isExcluded(entry.id)) this.excluded.set(entry.id, this.describeExcluded(entry));
    }
    this.plan = plan;
    this.setPlatforms(plan);
  }

  /** What a module imports is needed everywhere, even if the lock has it only below a package for some platforms. */
  noteRequired(specifier: string, id: string): void {
    if (!`${specifier}/`.startsWith(`${id}/`) || this.optionalSpecifiers.has(specifier)) return;
    this.requiredIds.add(id);
    if (this.plan?.packages.get(id)?.platforms) this.setPlatforms(this.plan);
  }

  /**
   * An excluded package still decides on which platforms its dependencies are needed. A lock before v5 does not say
   * which are optional, and its registry is not asked, so those that name an `os` or a `cpu` are taken to be.
   */
  private describeExcluded(entry: NpmEntry): GraphPackage {
    const isForSomePlatforms = (id: string): boolean => {
      const traits = this.packages.get(id)?.traits;
      return (traits?.os ?? traits?.cpu) !== undefined;
    };
    const optional = Object.keys(entry.modules).filter((alias) => isForSomePlatforms(entry.modules[alias]!));
    return { ...entry, traits: entry.traits ?? (optional.length > 0 ? { optional } : {}) };
  }

  private async addUnlockedOptionals(pkg: NpmPackage, plan: PlanBuilder): Promise<void> {
    const draft = plan.packages.get(pkg.id)!;
    const add = async ([name, specifier]: [string, string]): Promise<void> => {
      this.optionalSpecifiers.add(specifier);
      const id = await plan.require(specifier, { optional: true });
      if (id === undefined) return;
      pkg.modules = sortedRecord([...Object.entries(pkg.modules), [name, id]]);
      pkg.dependencies = sortedUnique([...pkg.dependencies, id]);
      pkg.traits = { ...pkg.traits, optional: sortedUnique([...(pkg.traits.optional ?? []), name]) };
      draft.node!.modules[name] = id;
      draft.dependencies.push(id);
    };
    await Promise.all(Object.entries(pkg.unlocked!).map(add));
  }

  async provide(specifier: string, plan: ProviderPlan): Promise<string> {
    const root = await this.catalog.resolve(specifier, plan.lock);
    const seen = new Set(plan.lock.entries.map(({ id }) => id));
    const needed: NpmPackage[] = [];
    const visit = async (id: string): Promise<void> => {
      if (seen.has(id) || plan.isExcluded(id)) return;
      seen.add(id);
      if (!this.described.has(id)) this.described.set(id, this.catalog.describe(id, plan.lock));
      const pkg = await this.described.get(id)!;
      needed.push(pkg);
      await settleAll(pkg.dependencies.map(visit));
    };
    // Nothing is planned or pinned before all of it is known to exist, since the run may go on without it.
    await visit(root);
    for (const pkg of needed.filter(({ id }) => !this.unlocked.has(id))) {
      this.catalog.pinDescribed(pkg.id);
      this.unlocked.set(pkg.id, this.add(pkg, plan));
    }
    await settleAll(needed.map(({ id }) => this.unlocked.get(id)!));
    this.catalog.pinSpecifier(specifier, root);
    this.provided.set(specifier, root);
    this.setPlatforms(plan);
    return root;
  }

  layOut(layout: Layout): void {
    const entries = new Map<string, NpmEntry>();
    for (const entry of layout.lock.entries) {
      // Another plugin may have claimed it, and then lays it out too.
      const owner = layout.packages.get(entry.id)?.plugin ?? "npm";
      if (entry.kind !== "npm" || owner !== "npm") continue;
      entries.set(entry.id, this.packages.get(entry.id) ?? this.excluded.get(entry.id) ?? entry);
    }
    for (const [id, pkg] of this.packages) if (layout.packages.has(id)) entries.set(id, pkg);
    // No version at all, or `*`, leads Deno to a prerelease only by the `latest` tag.
    const provided = [...this.provided].map(([specifier, id]): [string, string] => {
      const { name, range = "*" } = parsePackageSpecifier(specifier)!;
      return [range === "*" && /^[^+]*-/.test(entries.get(id)?.version ?? "") ? `npm:${name}@latest` : specifier, id];
    });
    const specifiers = [...Object.entries(layout.lock.specifiers), ...provided];
    layOutNpm(layout, { entries, specifiers, registries: this.context.registries });
  }

  private async add(pkg: NpmPackage, plan: ProviderPlan): Promise<NpmPackage> {
    const { id, name, version, modules, dependencies, integrity } = pkg;
    const vouchedBy = integritySource(pkg.isHashPinned ? "pins" : "lock", this.context.settings);
    const artifact = { url: pkg.downloadUrl, integrity, vouchedBy };
    const commands = !pkg.linked && (pkg.traits.bin || pkg.traits.scripts) ? await this.commandsOf(pkg, artifact) : {};
    this.packages.set(id, pkg);
    plan.add({
      id,
      dependencies,
      artifacts: pkg.linked ? [] : [artifact],
      node: { name, version, modules: { ...modules }, ...commands },
    });
    return pkg;
  }

  private async commandsOf(
    { name, version }: NpmPackage,
    artifact: { url: string; integrity?: string; vouchedBy: string },
  ): Promise<Commands> {
    const key = `npm:${name}@${version}`;
    let commands = this.commandPins.get(key);
    if (!commands) {
      const { downloads, settings } = this.context;
      const integrity = artifact.integrity ?? (await downloads.observe(artifact.url)).integrity;
      ({ commands } = await inspectTarball(
        await downloads.file({ ...artifact, integrity }),
        name,
        artifact.url,
        settings.limits,
      ));
      this.commandPins.set(key, commands);
    }
    return commands;
  }

  private setPlatforms(plan: ProviderPlan): void {
    const restricted = restrictedPlatforms(new Map([...this.excluded, ...this.packages]), [
      ...Object.values(plan.lock.specifiers),
      ...this.requiredIds,
      ...[...this.provided].flatMap(([specifier, id]) => (this.optionalSpecifiers.has(specifier) ? [] : id)),
    ]);
    for (const id of this.packages.keys()) {
      const draft = plan.packages.get(id);
      if (draft) draft.platforms = restricted.get(id);
    }
  }
}

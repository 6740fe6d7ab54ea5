import type { Lock, PackageInput, PinTable, PluginContext, ProviderPlan } from "@denofetch/core";
import { integritySource, spellUrl, withoutFragment } from "@denofetch/core/toolkit";
import { type Project, readProject } from "@denofetch/project";
import { type ModulePin, modulePinSchema, pinModule } from "./first-sight.ts";
import type { ModuleHost } from "./module-host.ts";

interface Wanted {
  id: string;
  lockedHash?: string;
  isAsset: boolean;
}

/** Plans one host's modules and assets, from their pins or else from a first look at them. */
export class RemoteModules {
  /** The pin of each planned id. */
  readonly planned = new Map<string, ModulePin>();
  private readonly pins: PinTable<ModulePin>;
  private readonly modules = new Map<string, Promise<void>>();
  private readonly assets = new Map<string, Promise<void>>();
  private lockedUrls: Set<string> | undefined;
  private project: { value: Project | undefined } | undefined;

  constructor(
    private readonly host: ModuleHost,
    private readonly context: PluginContext,
  ) {
    // One section for all hosts, so that the pins hold when a host's plugin is turned on or off.
    this.pins = context.pins("remote", modulePinSchema);
  }

  /** A URL that is both a module and an asset is planned as a module, whichever is asked for first. */
  planModule(id: string, lockedHash: string | undefined, plan: ProviderPlan): Promise<void> {
    const work = Promise.allSettled([this.assets.get(id)]).then(() => {
      if (this.assets.has(id)) plan.remove(id);
      return this.plan({ id, lockedHash, isAsset: false }, plan);
    });
    this.modules.set(id, work);
    return work;
  }

  planAsset(id: string, plan: ProviderPlan): Promise<void> {
    const asModule = this.modules.get(id);
    if (asModule) return asModule;
    const work = this.plan({ id, isAsset: true }, plan);
    this.assets.set(id, work);
    return work;
  }

  addRedirect(id: string, location: string, plan: ProviderPlan): void {
    plan.add({ id, dependencies: [location], responses: [{ url: urlOf(id), headers: { location } }] });
  }

  private async plan(wanted: Wanted, plan: ProviderPlan): Promise<void> {
    const { id, lockedHash, isAsset } = wanted;
    let pin = this.pins.get(id);
    if (!pin || (pin.isAsset && !isAsset) || (lockedHash && lockedHash !== (pin.decoded ?? pin.integrity))) {
      pin = await this.pinOnFirstSight(wanted, plan.lock);
      this.pins.set(id, pin);
    }
    this.planned.set(id, pin);
    const url = urlOf(id);
    const { headers, integrity, from = url, needs: requires, assets } = pin;
    const vouchedBy = integritySource(integrity === lockedHash ? "lock" : "pins", this.context.settings);
    const body: Partial<PackageInput> = integrity
      ? {
          artifacts: [{ url: from, integrity, vouchedBy }],
          group: this.groupOf(url),
          responses: [{ url, headers, artifact: from, variesByUserAgent: pin.denoOnly }],
        }
      : { responses: [{ url, headers }] };
    plan.add({ id, requires, assets, ...body });
  }

  /** `groupOf` reads a `URL`, whose path has `%5E` for `^` on some runtimes only. */
  private groupOf(url: string): string {
    const group = this.host.groupOf(new URL(url));
    return url.includes("^") ? group.replaceAll("%5E", "^") : group;
  }

  private pinOnFirstSight({ id, lockedHash, isAsset }: Wanted, lock: Lock): Promise<ModulePin> {
    const { downloads, settings, files, log } = this.context;
    const url = urlOf(id);
    const locked = lockedHash
      ? { url, integrity: lockedHash, vouchedBy: integritySource("lock", settings) }
      : undefined;
    this.lockedUrls ??= new Set(
      [...lock.entries.map((entry) => entry.id), ...Object.keys(lock.redirects)].map(withoutFragment),
    );
    return pinModule(url, locked, {
      downloads,
      isAsset,
      warn: log.warn,
      maxRedirects: settings.limits.redirects,
      portableUrls: (each) => this.host.portableUrls?.(new URL(each), each),
      isLocked: (each) => this.lockedUrls!.has(each),
      resolve: (specifier, referrer) =>
        (this.project ??= { value: readProject(settings.workspaceDir, files) }).value?.resolve(specifier, referrer),
    });
  }
}

function urlOf(id: string): string {
  return withoutFragment(spellUrl(id)!);
}

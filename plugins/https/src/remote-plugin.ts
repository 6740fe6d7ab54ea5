import type {
  Layout,
  Lock,
  Package,
  PackageInput,
  PinTable,
  Plugin,
  PluginContext,
  ProviderPlan,
} from "@denofetch/core";
import {
  decodeModule,
  integrityMismatch,
  integrityOf,
  isHttpUrl,
  settleAll,
  integritySource,
  withoutCharset,
  withoutFragment,
} from "@denofetch/core/toolkit";
import { type Project, readProject } from "@denofetch/project";
import { type ModulePin, modulePinSchema, pinModule } from "./first-sight.ts";

/** What is particular to a host of remote modules. */
export interface ModuleHost {
  name: string;
  owns(url: URL): boolean;
  /** It takes only what no other plugin does. It also lays out the lock's redirects, so there is one such host. */
  fallback?: boolean;
  /** Names the modules that change together. */
  groupOf(url: URL): string;
  /** For a host that answers by user agent: URLs that may give any client what Deno gets at `url`, the likeliest first. */
  portableUrls?(url: URL): string[];
}

/** A plugin that plans a host's modules as Deno loads them: with their headers, redirects and types. */
export function remoteModulePlugin(host: ModuleHost): Plugin {
  return {
    name: host.name,
    apply(context) {
      const { hooks, log } = context;
      const modules = new RemoteModules(host, context);
      const owns = (specifier: string): boolean => isHttpUrl(specifier) && host.owns(new URL(specifier));

      hooks.resolve.tap(host.name, (resolution) => {
        const { fallback } = host;
        for (const { kind, id } of resolution.lock.entries) {
          if (kind === "remote" && (fallback || owns(id))) resolution.claim(id, { fallback });
        }
        resolution.provide({
          supports: owns,
          fallback,
          plan: (url, plan) => modules.plan(url, undefined, plan).then(() => url),
        });
      });

      hooks.plan.tapPromise(host.name, async (plan) => {
        const { redirects } = plan.lock;
        for (const [url, location] of host.fallback ? Object.entries(redirects) : []) {
          if (isHttpUrl(url) && isHttpUrl(location)) modules.addRedirect(url, location, plan);
        }
        await Promise.all(
          plan.claimed.map(({ id, integrity }) => {
            if (!isHttpUrl(id))
              return log.warn(`The lock's remote entry "${id}" is not an http or https URL, and is skipped.`);
            // Deno follows the redirect, and never looks at the hash.
            return Object.hasOwn(redirects, id) ? undefined : plan.attempt(id, () => modules.plan(id, integrity, plan));
          }),
        );
      });

      hooks.transform.tapPromise(host.name, async (layout) => {
        const own = [...layout.packages.values()].filter((pkg) => pkg.plugin === host.name);
        await settleAll(own.map((pkg) => modules.layOut(pkg, layout)));
      });
    },
  };
}

class RemoteModules {
  private readonly pins: PinTable<ModulePin>;
  private readonly planned = new Map<string, ModulePin>();
  private readonly lockName: string;
  private lockedUrls: Set<string> | undefined;
  private project: { value: Project | undefined } | undefined;

  constructor(
    private readonly host: ModuleHost,
    private readonly context: PluginContext,
  ) {
    // One section for all hosts, so that the pins hold when a host's plugin is turned on or off.
    this.pins = context.pins("remote", modulePinSchema);
    this.lockName = integritySource("lock", context.settings);
  }

  async plan(id: string, lockedHash: string | undefined, plan: ProviderPlan): Promise<void> {
    const url = withoutFragment(new URL(id).href);
    let pin = this.pins.get(id);
    if (!pin || (lockedHash && lockedHash !== (pin.decoded ?? pin.integrity))) {
      const { downloads, settings } = this.context;
      pin = await pinModule(url, lockedHash ? { url, integrity: lockedHash, vouchedBy: this.lockName } : undefined, {
        downloads,
        maxRedirects: settings.limits.redirects,
        portableUrls: (each) => this.host.portableUrls?.(new URL(each)),
        isLocked: (each) => this.isLocked(each, plan.lock),
        resolve: (specifier, referrer) =>
          (this.project ??= { value: readProject(settings.projectDir, this.context.files) }).value?.resolve(
            specifier,
            referrer,
          ),
      });
      this.pins.set(id, pin);
    }
    this.planned.set(id, pin);
    const { headers, integrity, from = url, needs: requires } = pin;
    const vouchedBy = integritySource(integrity === lockedHash ? "lock" : "pins", this.context.settings);
    const body: Partial<PackageInput> = integrity
      ? {
          artifacts: [{ url: from, integrity, vouchedBy }],
          group: this.host.groupOf(new URL(url)),
          responses: [{ url, headers, artifact: from, variesByUserAgent: pin.denoOnly }],
        }
      : { responses: [{ url, headers }] };
    plan.add({ id, requires, ...body });
  }

  addRedirect(id: string, location: string, plan: ProviderPlan): void {
    plan.add({
      id,
      dependencies: [location],
      responses: [{ url: withoutFragment(new URL(id).href), headers: { location } }],
    });
  }

  async layOut({ id, artifacts: [artifact], responses: [response] = [] }: Package, layout: Layout): Promise<void> {
    if (!response) return;
    const { url, headers } = response;
    const pin = this.planned.get(id);
    if (!artifact || !(pin?.decoded || pin?.denoOnly)) {
      return layout.module({ url, headers, package: id, body: artifact && { artifact: artifact.url } });
    }
    // Deno checks what it stored against the hash of the decoded text, so it must find that text.
    const contentType = headers["content-type"];
    const text = decodeModule(await this.context.downloads.read(artifact), contentType);
    const expected = layout.lock.entries.find((entry) => entry.id === id)?.integrity;
    if (expected && integrityOf(text) !== expected) {
      throw integrityMismatch({ url, integrity: expected, vouchedBy: this.lockName }, integrityOf(text), headers);
    }
    const decodedHeaders = contentType ? { ...headers, "content-type": withoutCharset(contentType) } : headers;
    layout.module({ url, headers: decodedHeaders, package: id, body: { text } });
  }

  private isLocked(url: string, lock: Lock): boolean {
    this.lockedUrls ??= new Set(
      [...lock.entries.map(({ id }) => id), ...Object.keys(lock.redirects)].map(withoutFragment),
    );
    return this.lockedUrls.has(url);
  }
}

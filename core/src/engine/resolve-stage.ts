import { DenofetchError } from "../errors.ts";
import type { Lock } from "../lock/model.ts";
import { parseLock } from "../lock/parse.ts";
import type { LockSource } from "../lock/source.ts";
import type { Provider, Resolution } from "../api/plugin.ts";
import type { Stage } from "./hooks.ts";

interface Offer {
  plugin: string;
  fallback?: boolean;
}

/** The offer that wins. Two that are not fallbacks conflict. */
function choose<Kind extends Offer>(offers: readonly Kind[], subject: string): Kind | undefined {
  const [firm, rival] = offers.filter((offer) => !offer.fallback);
  if (firm && rival) {
    throw new DenofetchError(
      "PLUGIN_CONFLICT",
      `The plugins "${firm.plugin}" and "${rival.plugin}" both claim ${subject}.`,
      {
        hint: "Turn one of them off in the config, or let one claim it with { fallback: true }.",
      },
    );
  }
  return firm ?? offers[0];
}

export class ResolveStage implements Stage<Resolution> {
  /** Why the lock could not be read. */
  lockFault: unknown;
  private parsed: Lock | undefined;
  private readonly claims = new Map<string, Offer[]>();
  private readonly providers: (Offer & { provider: Provider })[] = [];

  constructor(
    readonly source: LockSource | undefined,
    private readonly cleanUrl: (url: string) => string,
  ) {}

  get lock(): Lock {
    if (!this.source) return (this.parsed ??= { specifiers: {}, entries: [], redirects: {}, workspace: {}, links: {} });
    try {
      return (this.parsed ??= parseLock(this.source.text, this.source.path, this.cleanUrl));
    } catch (error) {
      throw (this.lockFault = error);
    }
  }

  viewFor(plugin: string): Resolution {
    const getLock = (): Lock => this.lock;
    return {
      source: this.source,
      get lock() {
        return getLock();
      },
      setLock: (lock) => {
        for (const entry of lock.entries)
          if (entry.kind === "npm" && entry.tarball) entry.tarball = this.cleanUrl(entry.tarball);
        this.parsed = lock;
      },
      claim: (id, options) => {
        const others = this.claims.get(id)?.filter((offer) => offer.plugin !== plugin) ?? [];
        this.claims.set(id, [...others, { plugin, ...options }]);
      },
      provide: (provider) => void this.providers.push({ plugin, fallback: provider.fallback, provider }),
    };
  }

  ownerOf(id: string): string | undefined {
    return choose(this.claims.get(id) ?? [], id)?.plugin;
  }

  /** Tells the providers which package a required specifier stands for. */
  announce(specifier: string, id: string): void {
    for (const { provider } of this.providers)
      if (provider.onRequired && provider.supports(specifier)) provider.onRequired(specifier, id);
  }

  providerOf(specifier: string): { plugin: string; provider: Provider } | undefined {
    return choose(
      this.providers.filter(({ provider }) => provider.supports(specifier)),
      specifier,
    );
  }
}

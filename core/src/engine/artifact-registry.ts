import type { Downloads, Observation } from "../api/downloads.ts";
import type { DraftPackage, PackageInput, PinTable } from "../api/plugin.ts";
import { blame, DenofetchError, settleAll } from "../errors.ts";
import { integritySchema } from "../pins/provenance.ts";
import type { PinStore } from "../pins/store.ts";
import type { Artifact } from "../plan/schema.ts";
import { refuseWebPage } from "../responses/checks.ts";
import { toIntegrity } from "../util/integrity.ts";
import { isHttpUrl, spellUrl, withoutFragment } from "../util/url.ts";

type ArtifactInput = NonNullable<PackageInput["artifacts"]>[number];

/** Knows whose each artifact is and where its hash came from, and pins those that have none. */
export class ArtifactRegistry {
  private readonly known = new Map<string, { package: string; vouchedBy?: string }>();
  private readonly pins: PinTable<string>;

  constructor(
    pins: PinStore,
    private readonly cleanUrl: (url: string) => string,
  ) {
    this.pins = pins.open("artifacts", integritySchema);
  }

  /** The one spelling of a URL that the plan uses. */
  normalize(url: string): string {
    if (this.known.has(url)) return url;
    return isHttpUrl(url) ? withoutFragment(spellUrl(this.cleanUrl(url))!) : url;
  }

  register({ url: given, integrity: hash, vouchedBy }: ArtifactInput, id: string): DraftPackage["artifacts"][number] {
    const url = this.normalize(String(given));
    if (!isHttpUrl(url)) {
      throw new DenofetchError(
        "URL_UNSUPPORTED",
        `${id} has the artifact "${this.cleanUrl(url)}", which is not an http or https URL.`,
        {
          hint: "Leave the package out with --exclude. A plugin adds a local file with layout.write.",
        },
      );
    }
    const integrity = hash === undefined ? undefined : toIntegrity(hash);
    if (hash !== undefined && !integrity) {
      throw new DenofetchError("PLAN_INVALID", `${id} gives "${hash}" as the integrity of ${url}.`, {
        hint: "Give an SRI hash such as sha256-<base64>, or none, to have it pinned on first sight.",
      });
    }
    if (!this.known.has(url)) this.known.set(url, { package: id, vouchedBy });
    return { url, integrity };
  }

  describe(url: string): { package?: string; vouchedBy?: string } {
    return this.known.get(url) ?? {};
  }

  /** Gives every artifact its integrity, and fails if one URL has two. */
  async complete(packages: Iterable<DraftPackage>, downloads: Downloads): Promise<void> {
    const all = [...packages].flatMap((pkg) => pkg.artifacts.map((artifact) => ({ pkg, artifact })));
    const unhashed = all.filter(({ artifact }) => artifact.integrity === undefined);
    await settleAll(
      unhashed.map(async ({ pkg, artifact }) => {
        const url = (artifact.url = this.normalize(artifact.url));
        this.known.set(url, { package: pkg.id, vouchedBy: "denofetch.lock" });
        const look = (): Promise<Observation> => downloads.observe(url, { verify: (seen) => refuseWebPage(url, seen) });
        artifact.integrity =
          this.pins.get(url) ??
          (await look().catch((error: unknown) => Promise.reject(blame(error, pkg.id)))).integrity;
        this.pins.set(url, artifact.integrity);
      }),
    );
    const first = new Map<string, { pkg: DraftPackage; artifact: Partial<Artifact> }>();
    for (const { pkg, artifact } of all) {
      const other = first.get(artifact.url) ?? { pkg, artifact };
      first.set(artifact.url, other);
      if (other.artifact.integrity === artifact.integrity) continue;
      const claims = [other, { pkg, artifact }].map(
        (each) => `${each.artifact.integrity} for ${each.pkg.id} (plugin "${each.pkg.plugin}")`,
      );
      throw new DenofetchError("INTEGRITY_CONFLICT", `${artifact.url} has two hashes: ${claims.join(" and ")}.`, {
        hint: "Only one can be right. Leave out the stale entry with --exclude.",
      });
    }
  }
}

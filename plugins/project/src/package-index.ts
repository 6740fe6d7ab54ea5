import type { DraftPackage } from "@denofetch/core";
import { type PackageSpecifier, parsePackageId, spellUrl } from "@denofetch/core/toolkit";
import gte from "semver/functions/gte.js";
import satisfies from "semver/functions/satisfies.js";
import maxSatisfying from "semver/ranges/max-satisfying.js";
import validRange from "semver/ranges/valid.js";
import * as z from "zod";
import type { Run } from "./run.ts";

const MANIFEST_SUFFIX = "_meta.json";

const exportsSchema = z.object({
  exports: z.union([z.string().transform((file) => ({ ".": file })), z.record(z.string(), z.string())]).default({}),
});

export type Artifact = DraftPackage["artifacts"][number];

/** A file of the plan, as Deno asks for it. A redirect has no artifact. */
export interface PlannedModule {
  /** More than one where the lock spells a URL in several ways, or lists a JSR package's file by itself too. */
  owners: DraftPackage[];
  artifact?: Artifact;
  headers: Record<string, string>;
}

/** The manifest of a JSR package. Gives nothing for any other package. */
export function manifestOf({ id, artifacts: [first] }: DraftPackage): Artifact | undefined {
  return id.startsWith("jsr:") && first?.url.endsWith(MANIFEST_SUFFIX) ? first : undefined;
}

export function addTo<Item>(lists: Map<string, Item[]>, key: string, item: Item): void {
  lists.set(key, [...(lists.get(key) ?? []), item]);
}

/** Finds the plan's packages by what an import says: a URL, or a name and a range. */
export class PackageIndex {
  readonly modules = new Map<string, PlannedModule>();
  readonly #run: Run;
  readonly #byName = new Map<string, { id: string; version: string }[]>();
  readonly #exports = new Map<string, Promise<Record<string, string>>>();

  constructor(run: Run) {
    this.#run = run;
    for (const pkg of run.plan.packages.values()) {
      const { id, artifacts, responses } = pkg;
      const named = parsePackageId(id);
      if (named) addTo(this.#byName, `${named.scheme}:${named.name}`, { id, version: named.version });
      if (named?.scheme === "npm") continue;
      for (const { url, headers, artifact } of responses ??
        artifacts.map(({ url }) => ({ url, headers: {}, artifact: url }))) {
        const owners = [...(this.modules.get(url)?.owners ?? []), pkg];
        this.modules.set(url, { owners, headers, artifact: artifacts.find((each) => each.url === artifact) });
      }
    }
  }

  /** The newest package that fits, in each of its copies. */
  newest({ scheme, name, range = "*" }: PackageSpecifier): string[] {
    const candidates = this.#byName.get(`${scheme}:${name}`) ?? [];
    const versions = candidates.map(({ version }) => version);
    const best = maxSatisfying(versions, range, { loose: true, includePrerelease: range === "*" });
    return candidates.filter(({ version }) => version === best).map(({ id }) => id);
  }

  /**
   * The packages that Deno may take for a range that the lock lacks. It takes the newest that it has met so far: one of
   * the lock, or a later one that another import has brought in by then.
   */
  candidates(wanted: PackageSpecifier): string[] {
    const { scheme, name, range = "*" } = wanted;
    const all = this.#byName.get(`${scheme}:${name}`) ?? [];
    // Only the registry's plugin knows where a tag has led.
    if (validRange(range, true) === null) return all.map(({ id }) => id);
    const fitting = all.filter(({ version }) => satisfies(version, range));
    if (fitting.length === 0) return this.newest(wanted);
    const locked = fitting.filter(({ id }) => this.#run.locked.has(id)).map(({ version }) => version);
    const oldest = maxSatisfying(locked, range);
    return fitting.filter(({ version }) => oldest === null || gte(version, oldest)).map(({ id }) => id);
  }

  /** Gives nothing for an artifact that has no hash yet, which only another plugin's can lack. */
  async read({ url, integrity }: Artifact): Promise<Buffer | undefined> {
    return integrity === undefined ? undefined : this.#run.downloads.read({ url, integrity });
  }

  /** The URL of the file that a JSR package exports at `subpath`. */
  async exported(manifest: Artifact, subpath: string | undefined): Promise<string | undefined> {
    if (!this.#exports.has(manifest.url)) this.#exports.set(manifest.url, this.#readExports(manifest));
    const exports = await this.#exports.get(manifest.url)!;
    const key = subpath ? `./${subpath.replace(/\/$/, "")}` : ".";
    if (!Object.hasOwn(exports, key)) return undefined;
    const path = exports[key]!.replace(/^\.?\/?/, "/").replace(/[?#]/g, encodeURIComponent);
    return spellUrl(manifest.url.slice(0, -MANIFEST_SUFFIX.length) + path);
  }

  async #readExports(manifest: Artifact): Promise<Record<string, string>> {
    return exportsSchema.parse(JSON.parse(new TextDecoder().decode(await this.read(manifest)))).exports;
  }
}

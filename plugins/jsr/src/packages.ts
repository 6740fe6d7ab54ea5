import {
  DenofetchError,
  type JsrEntry,
  type Observation,
  type PinTable,
  type PluginContext,
  type ProviderPlan,
  type WantedArtifact,
} from "@denofetch/core";
import {
  integritySchema,
  isContainedPath,
  isSafePackage,
  parseJsonResponse,
  parsePackageId,
  parsePackageSpecifier,
  sortedUnique,
  toIntegrity,
  integritySource,
} from "@denofetch/core/toolkit";
import { MinimumAge } from "@denofetch/project";
import * as z from "zod";
import { fileUrl, isLibraryModule, PackageGraph } from "./graph.ts";
import { lockedFor } from "./locked.ts";
import { type Manifest, manifestSchema, versionListSchema } from "./manifest.ts";
import { ParsedFiles, type ParsedFilesPin, parsedFilesSchema } from "./parsed-files.ts";
import type { TypeDependencies } from "./type-dependencies.ts";

type Wanted = Pick<JsrEntry, "id" | "name" | "version" | "integrity"> & { dependencies?: string[] };

/** Plans JSR packages, from the lock or from a specifier. */
export class JsrPackages {
  /** The manifests' hashes that the lock lacks. */
  private readonly hashPins: PinTable<string>;
  private readonly specifierPins: PinTable<string>;
  /** The files that a package names as it runs, which its module graph leaves out. */
  private readonly filePins: PinTable<string[]>;
  private readonly parsedPins: PinTable<ParsedFilesPin>;
  private readonly isFrozen: boolean;
  private readonly unlocked = new Map<string, Promise<void>>();
  private readonly minimumAge: MinimumAge;

  constructor(
    private readonly context: PluginContext,
    private readonly typeDependencies: TypeDependencies,
  ) {
    this.minimumAge = new MinimumAge(context);
    this.hashPins = context.pins("jsr", integritySchema);
    this.filePins = context.pins("jsr-files", z.array(z.string()));
    this.parsedPins = context.pins("jsr-parsed", parsedFilesSchema, { derived: true });
    this.isFrozen = context.settings.frozen && !context.settings.check;
    this.specifierPins = context.pins("jsr-specifiers", z.string().regex(/^jsr:@[^@/]+\/[^@/]+@\d[\w.+-]*$/));
  }

  /** A package's first artifact is its manifest. With no `dependencies`, they are found from its imports. */
  async plan({ id, name, version, integrity, dependencies }: Wanted, plan: ProviderPlan): Promise<void> {
    const { downloads, registries } = this.context;
    const base = `${registries.jsr}${name}/${version}`;
    const manifestArtifact = await this.manifestArtifact(id, `${base}_meta.json`, integrity);
    const manifest = parseJsonResponse(manifestArtifact.url, await downloads.read(manifestArtifact), manifestSchema);
    const artifactOf = (path: string): WantedArtifact => {
      const hash = toIntegrity(manifest.manifest[path]!.checksum);
      if (hash) return { url: fileUrl(base, path), integrity: hash, vouchedBy: manifestArtifact.url };
      throw badManifest(id, `gives no valid checksum for "${path}"`);
    };
    const unsafe = Object.keys(manifest.manifest).find(
      (path) => !path.startsWith("/") || !isContainedPath(path.slice(1)) || /\p{Cc}/u.test(path),
    );
    if (unsafe !== undefined) throw badManifest(id, `lists "${unsafe}", which is not a path inside the package`);

    // With no specifier for it, the package is imported by URL, and then any of its modules may be.
    const isImportedByUrl = dependencies !== undefined && !Object.values(plan.lock.specifiers).includes(id);
    const roots = [
      ...exportsOf(manifest),
      ...(isImportedByUrl ? Object.keys(manifest.manifest).filter(isLibraryModule) : []),
    ];
    // What was parsed depends on the roots.
    const parsedKey = isImportedByUrl ? `${id}/` : id;
    const parsed = new ParsedFiles(this.parsedPins.get(parsedKey), (path) => downloads.read(artifactOf(path)));
    const graph = new PackageGraph(manifest, parsed);
    await graph.addRoots(roots);
    const importedByExports = graph.external.length;
    await graph.addEvidentResources();
    // The lock leaves out what only unused exports import, and so do we. It also leaves out types, which are needed.
    const needed = graph.external.filter(({ specifier, isTypes }) => !dependencies || isTypes || specifier === "node:");
    // The lock has what a worker imports only if that worker once ran.
    const lackedByLock = (): string[] =>
      graph.external
        .slice(importedByExports)
        .filter((each) => !needed.includes(each) && lockedFor(each.specifier, plan.lock).length === 0)
        .map(({ specifier }) => specifier);
    const atRunTime = await this.addRunTimeFiles(id, graph, parsed, lackedByLock);
    const parsedPin = this.isFrozen ? undefined : await parsed.toPin();
    if (parsedPin) this.parsedPins.set(parsedKey, parsedPin);

    const requires = sortedUnique([...needed.map(({ specifier }) => specifier), ...atRunTime]).filter((specifier) => {
      const wanted = parsePackageSpecifier(specifier);
      return wanted?.scheme !== "jsr" || wanted.name !== name;
    });
    if (dependencies) this.typeDependencies.addLocked(id, graph);
    plan.add({ id, dependencies, requires, artifacts: [manifestArtifact, ...[...graph.files].sort().map(artifactOf)] });
  }

  /** Resolves a specifier that the lock lacks. A version that the lock has is preferred, as Deno prefers it. */
  async provide(specifier: string, plan: ProviderPlan): Promise<string | undefined> {
    const { name, range = "*" } = parsePackageSpecifier(specifier)!;
    if (!name.startsWith("@") || !isSafePackage(name)) {
      throw new DenofetchError("SPECIFIER_UNSUPPORTED", `"${specifier}" does not name a JSR package.`, {
        hint: "Write it as jsr:@<scope>/<name>.",
      });
    }
    if (Object.keys(plan.lock.links).some((link) => link.startsWith(`jsr:${name}@`))) return undefined;
    const { default: maxSatisfying } = await import("semver/ranges/max-satisfying.js");
    const locked = plan.lock.entries.flatMap((entry) =>
      entry.kind === "jsr" && entry.name === name ? entry.version : [],
    );
    const lockedVersion = maxSatisfying(locked, range);
    if (lockedVersion) return `jsr:${name}@${lockedVersion}`;

    let id = this.specifierPins.get(specifier);
    if (id === undefined) {
      const { downloads, registries } = this.context;
      const { versions } = await downloads.json(`${registries.jsr}${name}/meta.json`, versionListSchema, {
        fresh: true,
      });
      const all = Object.keys(versions).filter((version) => isSafePackage(name, version));
      const unyanked = all.filter((version) => !versions[version]!.yanked);
      const newest = await this.minimumAge.choose(
        `jsr:${name}`,
        (isOldEnough) =>
          maxSatisfying(unyanked.filter(isOldEnough), range) ??
          maxSatisfying(all.filter(isOldEnough), range) ??
          undefined,
        () => Object.fromEntries(all.map((version) => [version, versions[version]!.createdAt])),
      );
      if (!newest)
        throw new DenofetchError("VERSION_NOT_FOUND", `No version of jsr:${name} matches "${range}".`, {
          hint: "Check the range.",
        });
      this.specifierPins.set(specifier, (id = `jsr:${name}@${newest}`));
    }
    if (plan.isExcluded(id)) return undefined;
    if (!this.unlocked.has(id))
      this.unlocked.set(id, this.plan({ id, name, version: parsePackageId(id)!.version }, plan));
    await this.unlocked.get(id);
    return id;
  }

  /**
   * Adds the files that a package names as it runs, and gives the packages that those need. A pin records this, and
   * `--frozen` adds nothing without one, since a mirror or a cache that was filled from these pins would lack it.
   */
  private async addRunTimeFiles(
    id: string,
    graph: PackageGraph,
    parsed: ParsedFiles,
    lackedByLock: () => string[],
  ): Promise<string[]> {
    const { settings, log } = this.context;
    if (!this.isFrozen) {
      const added: string[] = [];
      for (let next = await graph.filesNamedAtRunTime(); next.length > 0; next = await graph.filesNamedAtRunTime()) {
        added.push(...next);
        await graph.add(next);
      }
      if (added.length + lackedByLock().length > 0) this.filePins.set(id, added.sort());
      return lackedByLock();
    }
    const pinned = this.filePins.get(id);
    if (pinned) {
      await graph.add(pinned);
      return lackedByLock();
    }
    // Looking would download the files that --entry leaves out. It only serves a warning, so it may fail.
    const mayLook = settings.entry.length === 0 || parsed.isPinned;
    const lacking = [...(mayLook ? await graph.filesNamedAtRunTime().catch(() => []) : []), ...lackedByLock()];
    if (lacking.length > 0)
      log.warn(
        `${id} may load ${lacking.join(", ")} as it runs, which the pins lack. Run denofetch once without --frozen.`,
      );
    return [];
  }

  private async manifestArtifact(id: string, url: string, locked: string | undefined): Promise<WantedArtifact> {
    const { downloads, settings } = this.context;
    if (locked) return { url, integrity: locked, vouchedBy: integritySource("lock", settings) };
    const verify = async (seen: Observation): Promise<void> =>
      void parseJsonResponse(url, await seen.read(), manifestSchema);
    const integrity = this.hashPins.get(id) ?? (await downloads.observe(url, { verify })).integrity;
    this.hashPins.set(id, integrity);
    return { url, integrity, vouchedBy: integritySource("pins", settings) };
  }
}

function exportsOf({ exports }: Manifest): string[] {
  return typeof exports === "string" ? [exports] : Object.values(exports);
}

function badManifest(id: string, fault: string): DenofetchError {
  return new DenofetchError("MANIFEST_INVALID", `The manifest of ${id} ${fault}.`, {
    hint: "Lock another version, or leave the package out with --exclude.",
  });
}

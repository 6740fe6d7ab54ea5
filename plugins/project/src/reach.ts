import { extname, relative, sep } from "node:path";
import { pathToFileURL } from "node:url";
import {
  decodeModule,
  mediaTypeOf,
  type PackageSpecifier,
  parsePackageSpecifier,
  settleAll,
  spellUrl,
  withoutCredentials,
} from "@denofetch/core/toolkit";
import { importsInWasm, readDataUrl } from "@denofetch/project";
import { asksForNodeTypes, type Feature, usesBundleApi } from "./deno-downloads.ts";
import { downloadOf, isExcluded, spellings, typesPackageOf } from "./locked.ts";
import { manifestOf, PackageIndex } from "./package-index.ts";
import { isLoadedByDeno, type Reference, referencesOf } from "./references.ts";
import { isHashed, type Run } from "./run.ts";
import { findLocalFile, localPath } from "./source-files.ts";
import type { Supplied } from "./supply.ts";
import { installsByHand } from "./workspace.ts";

/** Why an import leads nowhere. Nothing, if it was followed. */
type Obstacle = string | undefined;

const NOT_LOCKED = "the lock does not have it (run `deno install`)";

/** Walks from entry points through the sources, JSR packages and remote modules, and notes all that it meets. */
export class Reach {
  readonly ids = new Set<string>();
  /** The URLs of the remote modules, assets and JSR files. */
  readonly urls = new Set<string>();
  readonly features = new Set<Feature>();
  readonly warnings = new Set<string>();
  readonly #run: Run;
  readonly #supplied: Supplied;
  readonly #index: PackageIndex;
  /** The URLs whose imports were followed. An asset is kept without that. */
  readonly #visited = new Set<string>();
  readonly #whole = new Set<string>();
  readonly #pending: (() => Promise<unknown>)[] = [];

  constructor(run: Run, supplied: Supplied) {
    this.#run = run;
    this.#supplied = supplied;
    this.#index = new PackageIndex(run);
  }

  addEntry(path: string): void {
    // Deno takes a script with no extension for TypeScript.
    this.#visitLocal(path, extname(path) ? undefined : "application/typescript");
  }

  addReference(referrer: string, reference: Reference): void {
    this.#pending.push(() => this.#follow(referrer, reference));
  }

  /** Follows an entry of `types` or `files`. A bare name that nothing maps, such as `node`, means its `@types` package. */
  addGlobalTypes(referrer: string, reference: Reference): void {
    const specifier = reference.specifier!;
    this.#addTypesOf(specifier);
    if (this.#run.workspace.resolve(specifier, referrer) !== undefined) this.addReference(referrer, reference);
  }

  /** Keeps all of the packages that a specifier stands for. */
  addSpecifier(specifier: string): void {
    if (parsePackageSpecifier(specifier)) for (const id of this.#idsOf(specifier)) this.addPackage(id);
    else this.#visitRemote(withoutCredentials(spellUrl(specifier) ?? specifier));
  }

  /** Keeps all of a package, and of what it depends on. */
  addPackage(root: string): void {
    const ids = [root];
    for (const id of ids) {
      const pkg = this.#run.plan.packages.get(id);
      if (!pkg || this.#whole.has(id)) continue;
      this.#whole.add(id);
      this.ids.add(id);
      ids.push(...pkg.dependencies);
      for (const { url } of pkg.responses ?? []) this.#visitRemote(url);
    }
  }

  isWhole(id: string): boolean {
    return this.#whole.has(id);
  }

  /** Follows all that was added. Each round's files are read at once. */
  async settle(): Promise<void> {
    while (this.#pending.length > 0) await settleAll(this.#pending.splice(0).map((work) => work()));
  }

  #visitLocal(path: string, contentType?: string): void {
    const url = pathToFileURL(path).href;
    if (this.#visited.has(url)) return;
    this.#visited.add(url);
    // A linked npm package is in the lock, and has a place in node_modules.
    const { linked, packageJson } = this.#run.workspace.folderOf(url) ?? {};
    if (linked && packageJson?.name) {
      for (const id of this.#index.newest({ scheme: "npm", name: packageJson.name, range: packageJson.version })) {
        this.addPackage(id);
      }
    }
    if (mediaTypeOf(url, contentType))
      this.#pending.push(() => this.#read(url, this.#run.files.read(path)!, contentType));
  }

  /** Gives `false` if the plan does not have it. */
  #visitRemote(given: string, isAsset = false): boolean {
    const url = given.split("#")[0]!;
    const module = this.#index.modules.get(url) ?? this.#index.modules.get(this.#asJsrFile(url));
    if (!module || (isAsset ? this.urls : this.#visited).has(url)) return module !== undefined;
    const { owners, headers, artifact } = module;
    this.urls.add(url);
    if (!isAsset) this.#visited.add(url);
    for (const { id } of owners) this.ids.add(id);
    if (artifact && owners.some(manifestOf)) this.urls.add(artifact.url);
    for (const target of [headers.location, isAsset ? undefined : headers["x-typescript-types"]]) {
      const next = target && spellUrl(target, url);
      if (next) this.#visitRemote(withoutCredentials(this.#run.workspace.resolve(next, url) ?? next), isAsset);
    }
    if (artifact && !isAsset) {
      this.#pending.push(async () => {
        const bytes = await this.#index.read(artifact);
        if (bytes) await this.#read(url, bytes, headers["content-type"]);
      });
    }
    return true;
  }

  #visitInline(url: string): void {
    const inline = this.#visited.has(url) ? undefined : readDataUrl(url);
    this.#visited.add(url);
    if (inline) this.#pending.push(() => this.#readText(url, inline.text, inline.contentType));
  }

  /** A JSR package's file is stored with no query, whatever its importer adds. */
  #asJsrFile(url: string): string {
    const bare = url.split("?")[0]!;
    return this.#index.modules.get(bare)?.owners.some(manifestOf) ? bare : url;
  }

  async #read(url: string, bytes: Buffer, contentType: string | undefined): Promise<void> {
    if (mediaTypeOf(url, contentType) === ".wasm") {
      for (const found of await importsInWasm(bytes)) this.addReference(url, { ...found, isType: false });
      return;
    }
    const { workspace } = this.#run;
    const { jsxImportSource, packageBases } = workspace.compilerConfigs.forModule(url);
    // Deno reads a base from an npm package only where the user fills node_modules.
    if (url.endsWith("sx") && !jsxImportSource && packageBases.length > 0 && installsByHand(workspace))
      this.#warn(
        url,
        undefined,
        `its JSX runtime: ${packageBases[0]} is not read. Set jsxImportSource in tsconfig.json.`,
      );
    await this.#readText(url, decodeModule(bytes, contentType), contentType);
  }

  async #readText(url: string, text: string, contentType: string | undefined): Promise<void> {
    if (usesBundleApi(text)) this.features.add("esbuild");
    const onUnreadable = (): void => this.#cannotFollow(url, undefined, "its imports: it has a syntax error");
    for (const reference of await referencesOf({ url, text, contentType }, this.#run.workspace, onUnreadable)) {
      // A remote module has no `require` of its own, so a function of that name is a bundler's.
      if (reference.kind !== "require" || url.startsWith("file:")) this.addReference(url, reference);
    }
  }

  async #follow(referrer: string, reference: Reference): Promise<void> {
    const { kind, specifier, line, isType, isAugmentation } = reference;
    if (specifier === undefined) return this.#cannotFollow(referrer, line, "an import whose specifier is computed");
    if (isAugmentation && isHashed(this.#run) && !/^(\.{0,2}\/|https?:)/.test(specifier)) return;
    const obstacle = await this.#tryToFollow(referrer, specifier, reference);
    // The types that a host lacks have had their warning.
    if (obstacle === undefined || (isType && !referrer.startsWith("file:"))) return;
    if (isAugmentation && obstacle !== NOT_LOCKED) return;
    // A program may name a local file that it has yet to write.
    if (
      !isLoadedByDeno(reference, specifier) ||
      (kind === "resource" && !reference.isLoaded && obstacle !== NOT_LOCKED)
    )
      return;
    this.#warn(referrer, line, `"${specifier}": ${obstacle}.`);
  }

  async #tryToFollow(referrer: string, specifier: string, { kind, isAsset }: Reference): Promise<Obstacle> {
    if (!referrer.startsWith("file:") && URL.parse(specifier)?.protocol === "file:") {
      return "a remote module may not import a local file";
    }
    const relativeUrl = kind === "resource" ? spellUrl(specifier, referrer) : undefined;
    const url = this.#run.workspace.resolve(specifier, referrer) ?? relativeUrl;
    if (url === undefined) return "no import map or package.json names it";
    if (asksForNodeTypes(url)) this.features.add("@types/node");
    if (url.startsWith("file:")) return isAsset ? undefined : this.#followLocal(url);
    if (url.startsWith("data:") && !isAsset) this.#visitInline(url);

    const download = downloadOf(withoutCredentials(url));
    if (download === undefined) return undefined;
    const wanted = parsePackageSpecifier(url);
    const ids = wanted ? this.#idsOf(download) : [];
    if (wanted?.scheme === "npm" && kind !== "require" && kind !== "resource") this.#addTypesOf(wanted.name);
    if (wanted && ids.length > 0) return this.#followPackage(ids, wanted, isAsset);
    if (!wanted && this.#visitRemote(download, isAsset)) return undefined;
    return this.#supplied.ids.has(download) || isExcluded(this.#run.plan, download) ? undefined : NOT_LOCKED;
  }

  #followLocal(url: string): Obstacle {
    const named = localPath(url);
    const path = named && findLocalFile(named, this.#run.files);
    if (!path) return "there is no such file";
    if (path.includes(`${sep}node_modules${sep}`) && !this.#run.workspace.root.includes(`${sep}node_modules${sep}`)) {
      return "it is a path into node_modules (import the package by its name)";
    }
    this.#visitLocal(path);
    return undefined;
  }

  async #followPackage(ids: readonly string[], { subpath }: PackageSpecifier, isAsset?: boolean): Promise<Obstacle> {
    const lacking: string[] = [];
    for (const id of ids) {
      const pkg = this.#run.plan.packages.get(id);
      const manifest = pkg && manifestOf(pkg);
      if (!manifest) {
        this.addPackage(id);
        continue;
      }
      const file = await this.#index.exported(manifest, subpath);
      if (!file || !this.#visitRemote(file, isAsset)) lacking.push(id);
    }
    return lacking.length === ids.length ? `${ids[0]} does not export it` : undefined;
  }

  #addTypesOf(name: string): void {
    for (const id of this.#run.locked.satisfying(`npm:${typesPackageOf(name)}`)) this.addPackage(id);
  }

  #idsOf(specifier: string): string[] {
    return spellings(specifier).flatMap((each) => {
      const locked = this.#run.locked.exact(each);
      // Deno 2.0 takes the newest locked version of a JSR package that fits, whichever is locked for the range.
      const newest = locked?.startsWith("jsr:") ? this.#run.locked.newest(each) : undefined;
      if (locked) return newest && newest !== locked ? [locked, newest] : locked;
      const candidates = this.#index.candidates(parsePackageSpecifier(each)!);
      const supplied = this.#supplied.ids.get(each);
      return supplied && !candidates.includes(supplied) ? [supplied, ...candidates] : candidates;
    });
  }

  /** Warns that a module's imports cannot be known. If it lies in a JSR package, all of that package is kept. */
  #cannotFollow(url: string, line: number | undefined, what: string): void {
    const owner = this.#index.modules.get(url)?.owners.find(manifestOf);
    if (owner) this.addPackage(owner.id);
    const cure = owner
      ? `All of ${owner.id} is kept.`
      : "Name what it may load with another --entry, or pin it with `denofetch record --entry FILE -- COMMAND`.";
    this.#warn(url, line, `${what}. ${cure}`);
  }

  #warn(url: string, line: number | undefined, what: string): void {
    const path = localPath(url);
    const place = (path ? relative(this.#run.workspace.root, path) : url) + (line ? `:${line}` : "");
    this.warnings.add(withoutCredentials(`${place}: --entry cannot follow ${what}`));
  }
}

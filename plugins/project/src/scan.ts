import { relative, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { readDataUrl } from "@denofetch/project";
import { asksForNodeTypes, usesBundleApi } from "./deno-downloads.ts";
import { docExamples, MARKDOWN_FILE } from "./doc-examples.ts";
import { type Findings, type List, noFindings, type Place } from "./findings.ts";
import { downloadOf, spellings } from "./locked.ts";
import {
  type ConfigReference,
  configTypes,
  defaultJsxSource,
  isDeclarationUrl,
  isLoadedByDeno,
  lintPlugins,
  type Reference,
  referencesOf,
} from "./references.ts";
import type { Run } from "./run.ts";
import {
  findLocalFile,
  impliedFiles,
  listSourceFiles,
  localPath,
  readSource,
  scriptsBelow,
  SOURCE_FILE,
} from "./source-files.ts";
import { type DenoCommand, denoCommands } from "./tasks.ts";
import { installsByHand } from "./workspace.ts";

// These two only choose the files that are worth parsing, so they may match too much.
const POSSIBLE_SPECIFIER =
  /(?:from|import|require|source|types|path|module|resolve|URL|Worker|\*\/)\s*[=(]?\s*(?=["'`]([^"'`\n]+)["'`])/g;
const PRAGMA_OR_COMPUTED_IMPORT =
  /@jsxImportSource|@deno-types\s*=\s*[^\s"']|\bimport\s*\((?!\s*["'][^"'\n]*["']\s*[,)])/i;

/** A reference in one of the project's files, and the URL that it resolves to. */
interface Resolved {
  file: string;
  reference: Reference;
  url: string;
}

/** Reads the sources and the configs for what they need beyond the lock. */
class Scan {
  readonly findings: Findings;
  readonly #run: Run;
  readonly #readsSources: boolean;
  /** The files to read. An import may add one that was left out of the first list. */
  readonly #files: Set<string>;
  readonly #unread: string[];
  /** Unlisted files that only a sloppy or a computed import leads to. They are read after the sources. */
  readonly #implied: string[] = [];
  readonly #possibleImporters = new Map<string, string[]>();
  readonly #parsed = new Map<string, Promise<Reference[]>>();
  /** Set once the sources are done: see `Wanted.isOptional`. */
  #isOptional = false;

  constructor(run: Run) {
    this.#run = run;
    this.#readsSources = run.settings.env.DENOFETCH_SCAN_SOURCES !== "0";
    this.#unread = this.#readsSources ? listSourceFiles(run.workspace, run.settings, run.files) : [];
    this.#files = new Set(this.#unread);
    this.findings = { ...noFindings(), hasSources: this.#files.size > 0 };
  }

  async run(): Promise<void> {
    const { workspace } = this.#run;
    await this.#scanFiles(configTypes(workspace, "deno.json"));
    this.#isOptional = true;
    await this.#scanFiles(configTypes(workspace, "tsconfig.json"));
    while (this.#implied.length > 0) {
      for (const path of this.#implied.splice(0)) this.#addFile(path);
      await this.#scanFiles([]);
    }
    await this.#scanLintPlugins();
    const commands = denoCommands(workspace);
    for (const command of commands) this.#scanCommand(command);
    if (this.#readsSources && commands.some(({ flags }) => flags.some((flag) => /^--doc(-only)?$/.test(flag))))
      await this.#scanExamples();
    for (const { denoJson, packageJson } of workspace.folders.filter(({ linked }) => !linked)) {
      // Looser than `denoCommands`, since esbuild is also needed where another program starts Deno.
      const scripts = JSON.stringify([denoJson?.tasks, packageJson?.scripts]);
      if (/\bdeno\s+(-\S+\s+)*bundle\b/.test(scripts)) this.findings.features.add("esbuild");
    }
  }

  /** Follows what some configs name, and then reads every file that has not been read. */
  async #scanFiles(configReferences: readonly ConfigReference[]): Promise<void> {
    const code: Resolved[] = [];
    const follow = async (file: string, references: readonly Reference[]): Promise<void> => {
      for (const resolved of await this.#resolve(file, references)) if (!this.#supply(resolved)) code.push(resolved);
    };
    for (const { referrer, reference } of configReferences) await follow(localPath(referrer)!, [reference]);
    // The list grows while it is walked.
    for (const file of this.#unread) if (this.#mayMatter(file)) await follow(file, await this.#references(file));
    this.#unread.length = 0;

    for (const resolved of code) {
      const isForTypes = await this.#isOnlyForTypes(resolved.file, new Set());
      if (isForTypes) this.#supply({ ...resolved, reference: { ...resolved.reference, isType: true } });
      else this.#noteUnlocked(resolved.url, this.#placeOf(resolved));
    }
  }

  /** A lint plugin is supplied with all that it imports, whether it is a package, a URL or a local file. */
  async #scanLintPlugins(): Promise<void> {
    const pending: Resolved[] = [];
    for (const { referrer, reference } of lintPlugins(this.#run.workspace))
      pending.push(...(await this.#resolve(localPath(referrer)!, [reference])));
    const visited = new Set<string>();
    for (const resolved of pending) {
      const path = localPath(resolved.url);
      if (resolved.reference.isType || !isLoadedByDeno(resolved.reference, resolved.url)) continue;
      if (path === undefined) this.#addToList(resolved.reference.isAsset ? "assets" : "lint-plugins", resolved);
      else if (this.#readsSources && !resolved.reference.isAsset && !visited.has(path)) {
        visited.add(path);
        pending.push(...(await this.#resolve(path, await this.#references(path))));
      }
    }
  }

  #scanCommand({ task, file, subcommand, flags, modules }: DenoCommand): void {
    const config = this.#relative(file);
    const place = { file: config, shown: `the task "${task}" in ${config}` };
    if (subcommand === "compile") this.findings.compiles.push(place);
    // Such a task means to go online.
    if (flags.includes("-r") || flags.includes("--reload")) return;
    for (const module of modules.filter((each) => /^(npm|jsr|https?):[^$]*$/.test(each)))
      this.#noteUnlocked(this.#run.workspace.resolve(module, pathToFileURL(file).href) ?? module, place);
  }

  async #scanExamples(): Promise<void> {
    const { workspace, settings, files } = this.#run;
    for (const file of [...this.#files, ...listSourceFiles(workspace, settings, files, MARKDOWN_FILE)]) {
      for (const { text, extension } of docExamples(readSource(file, files) ?? "")) {
        const references = await referencesOf({ url: pathToFileURL(`${file}.${extension}`).href, text }, workspace);
        for (const resolved of await this.#resolve(file, references))
          if (!this.#supply(resolved)) this.#noteUnlocked(resolved.url, this.#placeOf(resolved));
      }
    }
  }

  #mayMatter(file: string): boolean {
    const { workspace, files } = this.#run;
    const text = readSource(file, files) ?? "";
    const referrer = pathToFileURL(file).href;
    if (usesBundleApi(text)) this.findings.features.add("esbuild");
    const specifiers = [...text.matchAll(POSSIBLE_SPECIFIER)].map(([, specifier]) => specifier!);
    const jsxSource = file.endsWith("sx") && defaultJsxSource(workspace.compilerConfigs.forModule(referrer));
    if (jsxSource) specifiers.push(`${jsxSource}/jsx-runtime`);

    let matters = PRAGMA_OR_COMPUTED_IMPORT.test(text);
    for (const specifier of specifiers) {
      const url = workspace.resolve(specifier, referrer);
      const path = url && localPath(url);
      if (path) {
        const importers = this.#possibleImporters.get(path) ?? [];
        this.#possibleImporters.set(path, importers);
        importers.push(file);
        matters ||= this.#isUnlisted(path) || this.#impliedFile(path) !== undefined;
      } else if (url) {
        // Most Denos refuse a bare `fs`, and far more often such a match is no import at all.
        if (url.startsWith("node:") && url !== `node:${specifier}`) this.findings.features.add("@types/node");
        if (url.startsWith("jsr:")) this.findings.jsrImports.add(url);
        matters ||= url.startsWith("data:") || this.#unlocked(url) !== undefined;
      }
      // `/// <reference path="a.d.ts" />` is relative, though it looks bare.
      else matters ||= isDeclarationUrl(specifier);
    }
    return matters;
  }

  /** Resolves a file's references, and notes the computed ones. A `data:` module gives way to its own imports. */
  async #resolve(file: string, references: readonly Reference[], inside: readonly string[] = []): Promise<Resolved[]> {
    const { workspace } = this.#run;
    const resolved: Resolved[] = [];
    for (const reference of references) {
      const { kind, specifier, pattern, line, isAsset, isType } = reference;
      if (kind === "dynamic" && pattern) this.#noteComputed(file, reference, pattern);
      const url = specifier && workspace.resolve(specifier, inside.at(-1) ?? pathToFileURL(file).href);
      if (!url || inside.includes(url)) continue;
      const inline = isAsset ? undefined : readDataUrl(url);
      if (!inline) resolved.push({ file, reference, url });
      else {
        const inner = await referencesOf({ url, ...inline }, workspace);
        const atThisLine = inner.map((each) => ({ ...each, line, isType: isType || each.isType }));
        resolved.push(...(await this.#resolve(file, atThisLine, [...inside, url])));
      }
    }
    return resolved;
  }

  /** An import that starts like a path loads the project's own files. Any other may load anything. */
  #noteComputed(file: string, reference: Reference, { prefix, suffix }: NonNullable<Reference["pattern"]>): void {
    const start = localPath(this.#run.workspace.resolve(prefix, pathToFileURL(file).href) ?? "");
    if (start === undefined) this.findings.computed.push(this.#placeOf({ file, reference }));
    // A bare `./` would bring back all that the list of sources leaves out.
    else if (/^\.\/.+\/$/.test(prefix)) this.#implied.push(...scriptsBelow(start, suffix, this.#run.files));
  }

  /** The unlisted file that a path with no extension, or another one, stands for. */
  #impliedFile(path: string): string | undefined {
    if (this.#files.has(path) || impliedFiles(path).some((each) => each !== path && this.#files.has(each)))
      return undefined;
    const found = findLocalFile(path, this.#run.files);
    return found !== undefined && found !== path && this.#isUnlisted(found) ? found : undefined;
  }

  #addFile(path: string): void {
    if (!this.#readsSources || !this.#isUnlisted(path)) return;
    this.#files.add(path);
    this.#unread.push(path);
  }

  /** Adds a type or an asset to its list. Gives `false` for code that the lock lacks, which is not ours to supply. */
  #supply(resolved: Resolved): boolean {
    const { reference, url } = resolved;
    const path = localPath(url);
    if (path && !reference.isAsset) {
      const implied = reference.kind === "resource" ? undefined : this.#impliedFile(path);
      if (implied) this.#implied.push(implied);
      else this.#addFile(path);
    }
    if (url.startsWith("jsr:")) this.findings.jsrImports.add(url);
    if (this.#unlocked(url) === undefined || !isLoadedByDeno(reference, url)) return true;
    if (reference.isAsset && /^https?:/.test(url)) this.#addToList("assets", resolved);
    else if (reference.isType || isDeclarationUrl(url)) this.#addToList("types", resolved);
    else return false;
    return true;
  }

  #addToList(list: List, resolved: Resolved): void {
    const { url, reference } = resolved;
    const download = this.#unlocked(url);
    // Another package manager looks after what package.json names and the lock does not.
    const isInstalledByHand =
      url.startsWith("npm:") && url !== reference.specifier && installsByHand(this.#run.workspace);
    if (download === undefined || isInstalledByHand) return;
    const isOptional = this.#isOptional || reference.isAugmentation === true;
    // The first place that needs it counts, or else the first that names it.
    const earlier = this.findings.lists[list].get(download);
    if (earlier && (isOptional || !earlier.isOptional)) return;
    this.findings.lists[list].set(download, { ...this.#placeOf(resolved), isOptional });
    if (list === "types" && asksForNodeTypes(download)) this.findings.features.add("@types/node");
  }

  #noteUnlocked(url: string, place: Place): void {
    const specifier = this.#unlocked(url);
    if (specifier) this.findings.unlockedCode.push({ ...place, specifier });
  }

  /** `deno run` never loads a file that only type imports lead to, so it locks none of that file's imports. */
  async #isOnlyForTypes(file: string, asked: Set<string>): Promise<boolean> {
    asked.add(file);
    let isImported = false;
    for (const importer of this.#possibleImporters.get(file) ?? []) {
      for (const { specifier, isType } of await this.#references(importer)) {
        const url = specifier && this.#run.workspace.resolve(specifier, pathToFileURL(importer).href);
        if (!url || localPath(url) !== file || (!isType && asked.has(importer))) continue;
        if (!isType && !(await this.#isOnlyForTypes(importer, asked))) return false;
        isImported = true;
      }
    }
    return isImported;
  }

  #references(file: string): Promise<Reference[]> {
    if (!this.#parsed.has(file)) {
      const module = { url: pathToFileURL(file).href, text: readSource(file, this.#run.files) ?? "" };
      this.#parsed.set(file, referencesOf(module, this.#run.workspace));
    }
    return this.#parsed.get(file)!;
  }

  #placeOf({ file, reference: { line } }: Omit<Resolved, "url">): Place {
    const path = this.#relative(file);
    return { file: path, shown: line ? `${path}:${line}` : path };
  }

  #relative(file: string): string {
    return relative(this.#run.workspace.root, file).replaceAll(sep, "/");
  }

  #isUnlisted(path: string): boolean {
    return !this.#files.has(path) && SOURCE_FILE.test(path) && !path.includes(`${sep}node_modules${sep}`);
  }

  /** What must be downloaded for a URL. Gives nothing if the lock has it, or if no host serves it. */
  #unlocked(url: string): string | undefined {
    const download = downloadOf(url);
    return download && !spellings(download).some((each) => this.#run.locked.exact(each)) ? download : undefined;
  }
}

export async function scanProject(run: Run): Promise<Findings> {
  const scan = new Scan(run);
  await scan.run();
  return scan.findings;
}

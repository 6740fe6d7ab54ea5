import { relative, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { asksForNodeTypes, type Feature, usesBundleApi } from "./deno-downloads.ts";
import { downloadOf } from "./locked.ts";
import { configReferences, isDeclarationUrl, type Reference, referencesOf } from "./references.ts";
import type { Run } from "./run.ts";
import { listSourceFiles, localPath, readSource, SOURCE_FILE } from "./source-files.ts";
import { installsByHand } from "./workspace.ts";

/** What a project asks for that its lock lacks. */
export interface Findings {
  /** From a specifier to a place that names it. */
  types: Map<string, string>;
  features: Set<Feature>;
  hasSources: boolean;
}

// These two only choose the files that are worth parsing, so they may match too much.
const POSSIBLE_SPECIFIER = /(?:from|import|require|types|path|\*\/)\s*[=(]?\s*(?=["'`]([^"'`\n]+)["'`])/g;
const UNQUOTED_PRAGMA = /@jsxImportSourceTypes|@deno-types\s*=\s*[^\s"']/i;

class Scan {
  readonly findings: Findings;
  readonly #run: Run;
  /** Grows while it is walked: an import leads to a file that was left out of the list. */
  readonly #files: Set<string>;
  readonly #possibleImporters = new Map<string, string[]>();
  readonly #parsed = new Map<string, Promise<Reference[]>>();

  constructor(run: Run) {
    this.#run = run;
    this.#files = new Set(listSourceFiles(run.workspace, run.settings, run.files));
    this.findings = { types: new Map(), features: new Set(), hasSources: this.#files.size > 0 };
  }

  async run(): Promise<void> {
    for (const { denoJson, packageJson } of this.#run.workspace.folders.filter(({ linked }) => !linked)) {
      const commands = JSON.stringify([denoJson?.tasks, packageJson?.scripts]);
      if (/\bdeno\s+(-\S+\s+)*bundle\b/.test(commands)) this.findings.features.add("esbuild");
    }
    for (const { referrer, reference } of configReferences(this.#run.workspace))
      this.#follow(localPath(referrer)!, reference);

    const unlockedCode: [string, Reference][] = [];
    for (const file of this.#files) {
      if (!this.#mayMatter(file)) continue;
      for (const reference of await this.#references(file)) {
        if (!this.#follow(file, reference)) unlockedCode.push([file, reference]);
      }
    }
    for (const [file, reference] of unlockedCode) {
      if (await this.#isOnlyForTypes(file, new Set())) this.#follow(file, { ...reference, isType: true });
    }
  }

  #mayMatter(file: string): boolean {
    const text = readSource(file, this.#run.files) ?? "";
    const referrer = pathToFileURL(file).href;
    if (usesBundleApi(text)) this.findings.features.add("esbuild");
    let matters = UNQUOTED_PRAGMA.test(text);
    for (const [, specifier] of text.matchAll(POSSIBLE_SPECIFIER)) {
      const url = this.#run.workspace.resolve(specifier!, referrer);
      const path = url && localPath(url);
      if (path) {
        const importers = this.#possibleImporters.get(path) ?? [];
        this.#possibleImporters.set(path, importers);
        importers.push(file);
        matters ||= this.#isUnlisted(path);
      } else if (url) {
        // Most Denos refuse a bare `fs`, and far more often such a match is no import at all.
        if (url.startsWith("node:") && url !== `node:${specifier}`) this.findings.features.add("@types/node");
        matters ||= this.#unlocked(url) !== undefined;
      }
      // `/// <reference path="a.d.ts" />` is relative, though it looks bare.
      else matters ||= isDeclarationUrl(specifier!);
    }
    return matters;
  }

  /** Takes note of a reference. Gives `false` for an import of code that the lock lacks. */
  #follow(file: string, { specifier, line, isType }: Reference): boolean {
    const url = specifier && this.#run.workspace.resolve(specifier, pathToFileURL(file).href);
    if (!url) return true;
    const path = localPath(url);
    if (path && this.#isUnlisted(path)) this.#files.add(path);
    const download = this.#unlocked(url);
    if (download === undefined) return true;
    if (!isType && !isDeclarationUrl(url)) return false;
    // Another package manager looks after what package.json names and the lock does not.
    if (url.startsWith("npm:") && url !== specifier && installsByHand(this.#run.workspace)) return true;
    const place = relative(this.#run.workspace.root, file) + (line ? `:${line}` : "");
    if (!this.findings.types.has(download)) this.findings.types.set(download, place);
    if (asksForNodeTypes(download)) this.findings.features.add("@types/node");
    return true;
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
      this.#parsed.set(
        file,
        referencesOf(
          { url: pathToFileURL(file).href, text: readSource(file, this.#run.files) ?? "" },
          this.#run.workspace,
        ),
      );
    }
    return this.#parsed.get(file)!;
  }

  #isUnlisted(path: string): boolean {
    return !this.#files.has(path) && SOURCE_FILE.test(path) && !path.includes(`${sep}node_modules${sep}`);
  }

  #unlocked(url: string): string | undefined {
    const download = downloadOf(url);
    return download && !this.#run.locked.exact(download) ? download : undefined;
  }
}

export async function scanProject(run: Run): Promise<Findings> {
  const scan = new Scan(run);
  await scan.run();
  return scan.findings;
}

import { pathToFileURL } from "node:url";
import { isDeclaration, mediaTypeOf, parsePackageSpecifier } from "@denofetch/core/toolkit";
import { type CompilerConfigs, findImports, type FoundImport } from "@denofetch/project";
import { SOURCE_FILE } from "./source-files.ts";
import type { Workspace } from "./workspace.ts";

export interface Reference extends Omit<FoundImport, "line"> {
  /** Absent for what a config names. */
  line?: number;
  /** Only the type checker loads it. */
  isType: boolean;
}

/** What a config file names, with the URL of that file. */
export interface ConfigReference {
  referrer: string;
  reference: Reference;
}

export interface ModuleText {
  url: string;
  text: string;
  contentType?: string;
}

type CompilerOptions = ReturnType<CompilerConfigs["forModule"]>;

const TYPE_KINDS = new Set<Reference["kind"]>(["type", "reference", "jsx-types"]);
const AUTOMATIC_JSX = new Set<string | undefined>(["react-jsx", "react-jsxdev", "precompile", "preserve"]);

export function isDeclarationUrl(url: string): boolean {
  return isDeclaration(mediaTypeOf(url));
}

/** Whether Deno loads what a reference resolves to. A resource may also be data, which a program reads by itself. */
export function isLoadedByDeno({ kind, isLoaded }: Reference, url: string): boolean {
  const isCode = parsePackageSpecifier(url) !== undefined || SOURCE_FILE.test(url.replace(/[?#].*/s, ""));
  return kind !== "resource" || isLoaded === true || isCode;
}

function jsxRuntimeOf(source: string, { jsx }: Pick<CompilerOptions, "jsx">): string {
  return `${source}/${jsx === "react-jsxdev" ? "jsx-dev-runtime" : "jsx-runtime"}`;
}

/** The package that a JSX file imports its runtime from if it has no pragma. */
export function defaultJsxSource({ jsx, jsxImportSource, packageBases }: CompilerOptions): string | undefined {
  // A base that was not read may be what turns the automatic runtime on.
  const isAutomatic =
    AUTOMATIC_JSX.has(jsx) || (jsx === undefined && jsxImportSource !== undefined && packageBases.length > 0);
  return isAutomatic ? (jsxImportSource ?? "react") : undefined;
}

/** What a module names, by itself or, for its JSX runtime, through the compiler options. */
export async function referencesOf(
  { url, text, contentType }: ModuleText,
  workspace: Workspace,
  onUnreadable?: () => void,
): Promise<Reference[]> {
  // The text of a data: URL says nothing of its type.
  const name = url.startsWith("data:") ? "" : url;
  const mediaType = mediaTypeOf(name, contentType);
  const options = workspace.compilerConfigs.forModule(url);
  const found: Omit<Reference, "isType">[] = await findImports(text, name, contentType, onUnreadable);
  const jsxSource = defaultJsxSource(options);
  if (mediaType?.endsWith("sx") && jsxSource && !found.some(({ kind }) => kind === "jsx")) {
    found.push({ kind: "jsx", specifier: jsxSource });
    if (options.jsxImportSourceTypes) found.push({ kind: "jsx-types", specifier: options.jsxImportSourceTypes });
  }
  for (const each of found) if (each.barePath && workspace.resolve(each.barePath, url)) each.specifier = each.barePath;
  return found.map(({ specifier, ...rest }) => ({
    ...rest,
    specifier: specifier && rest.kind.startsWith("jsx") ? jsxRuntimeOf(specifier, options) : specifier,
    isType: TYPE_KINDS.has(rest.kind) || isDeclaration(mediaType),
  }));
}

/** The types that the configs name: those of the deno.json files, or else those of the tsconfig.json files. */
export function configTypes({ compilerConfigs }: Workspace, from: "deno.json" | "tsconfig.json"): ConfigReference[] {
  const sources = compilerConfigs.sources.filter(({ isTsconfig }) => isTsconfig === (from === "tsconfig.json"));
  return sources.flatMap(({ url: referrer, options, files }) => {
    const { types = [], jsxImportSourceTypes } = options;
    const references = [...types, ...files].map((specifier): Reference => ({
      kind: "reference",
      specifier,
      isType: true,
    }));
    if (jsxImportSourceTypes) {
      const specifier = jsxRuntimeOf(jsxImportSourceTypes, { ...compilerConfigs.forModule(referrer), ...options });
      references.push({ kind: "jsx-types", specifier, isType: true });
    }
    return references.map((reference) => ({ referrer, reference }));
  });
}

export function lintPlugins({ folders }: Workspace): ConfigReference[] {
  return folders.flatMap(({ linked, denoJson, denoJsonFile }) =>
    (linked ? [] : (denoJson?.lint?.plugins ?? [])).map((specifier) => ({
      referrer: pathToFileURL(denoJsonFile!).href,
      reference: { kind: "static", specifier, isType: false },
    })),
  );
}

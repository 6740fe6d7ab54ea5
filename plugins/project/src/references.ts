import { pathToFileURL } from "node:url";
import { isDeclaration, mediaTypeOf } from "@denofetch/core/toolkit";
import { findImports, type FoundImport } from "@denofetch/project";
import { compilerOptionsOf, type Workspace } from "./workspace.ts";

export interface Reference extends Pick<FoundImport, "kind" | "specifier"> {
  /** Absent for what a config names. */
  line?: number;
  /** Only the type checker loads it. */
  isType: boolean;
}

export interface ModuleText {
  url: string;
  text: string;
  contentType?: string;
}

type CompilerOptions = ReturnType<typeof compilerOptionsOf>;

const TYPE_KINDS = new Set<Reference["kind"]>(["type", "reference", "jsx-types"]);

export function isDeclarationUrl(url: string): boolean {
  return isDeclaration(mediaTypeOf(url));
}

function jsxRuntimeOf(source: string, { jsx }: CompilerOptions): string {
  return `${source}/${jsx === "react-jsxdev" ? "jsx-dev-runtime" : "jsx-runtime"}`;
}

function importsJsxRuntime({ jsx }: CompilerOptions): boolean {
  return jsx === "react-jsx" || jsx === "react-jsxdev" || jsx === "precompile";
}

/** What a module names, by itself or, for its JSX runtime, through the compiler options. */
export async function referencesOf(
  { url, text, contentType }: ModuleText,
  workspace: Workspace,
  onUnreadable?: () => void,
): Promise<Reference[]> {
  const mediaType = mediaTypeOf(url, contentType);
  const options = compilerOptionsOf(workspace, workspace.folderOf(url));
  const found: Omit<Reference, "isType">[] = await findImports(text, url, contentType, onUnreadable);
  if (mediaType?.endsWith("sx") && importsJsxRuntime(options) && !found.some(({ kind }) => kind === "jsx")) {
    found.push({ kind: "jsx", specifier: options.jsxImportSource ?? "react" });
    if (options.jsxImportSourceTypes) found.push({ kind: "jsx-types", specifier: options.jsxImportSourceTypes });
  }
  return found.map(({ kind, specifier, line }) => ({
    kind,
    specifier: specifier && kind.startsWith("jsx") ? jsxRuntimeOf(specifier, options) : specifier,
    line,
    isType: TYPE_KINDS.has(kind) || isDeclaration(mediaType),
  }));
}

/** The types that the workspace's compiler options name, each with the URL of its config. */
export function configReferences(workspace: Workspace): { referrer: string; reference: Reference }[] {
  return workspace.folders.flatMap((folder) => {
    if (folder.linked || !folder.denoJsonFile) return [];
    const options = compilerOptionsOf(workspace, folder);
    const { types = [], jsxImportSourceTypes } = folder.denoJson?.compilerOptions ?? {};
    const references = types.map((specifier): Reference => ({ kind: "reference", specifier, isType: true }));
    if (jsxImportSourceTypes) {
      references.push({ kind: "jsx-types", specifier: jsxRuntimeOf(jsxImportSourceTypes, options), isType: true });
    }
    const referrer = pathToFileURL(folder.denoJsonFile).href;
    return references.map((reference) => ({ referrer, reference }));
  });
}

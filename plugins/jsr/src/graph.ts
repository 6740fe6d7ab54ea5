import { mediaTypeOf, settleAll } from "@denofetch/core/toolkit";
import { findImports, type FoundImport, importsInWasm } from "@denofetch/project";
import { type GraphModule, type Manifest, parseGraphModule } from "./manifest.ts";

type Import = Omit<FoundImport, "line">;

export interface Reach {
  /** Paths of the manifest. */
  files: string[];
  /** Specifiers of other packages, and `node:`. */
  external: { specifier: string; isTypes: boolean }[];
}

const TYPES_COMMENT = /^\s*@(?:deno|ts)-types\s*=\s*["']?([^"'\s]+)/i;
const TYPE_KINDS = new Set(["type", "reference", "jsx-types"]);
const WORKER_NAME = /worker.*(?<![_.](test|bench|d))\.m?[jt]s$/i;
/** Stands for the package's folder while specifiers are resolved. */
const ROOT = "file:///package";

function importsInGraph(module: GraphModule): Import[] {
  const imports: Import[] = [];
  const add = (kind: Import["kind"], specifier: string | undefined): void =>
    void (specifier && imports.push({ kind, specifier }));
  for (const { kind, specifier, argument, typesSpecifier, leadingComments } of module.dependencies) {
    add(/Type$|Augmentation$/.test(kind ?? "") ? "type" : "static", specifier);
    add("reference", typesSpecifier?.text ?? TYPES_COMMENT.exec(leadingComments?.at(-1)?.text ?? "")?.[1]);
    if (typeof argument === "string") add("dynamic", argument);
    else if (argument)
      imports.push({
        kind: "dynamic",
        pattern: { prefix: argument[0]?.value ?? "", suffix: argument.at(-1)?.value ?? "" },
      });
  }
  for (const reference of [...module.tsReferences, module.selfTypesSpecifier]) add("reference", reference?.text);
  for (const { text } of module.jsdocImports) add("type", text);
  add("jsx", module.jsxImportSource?.text);
  add("jsx-types", module.jsxImportSourceTypes?.text);
  return imports;
}

async function importsInFile(path: string, read: (path: string) => Promise<Buffer>): Promise<Import[]> {
  const url = fileUrl(ROOT, path);
  const mediaType = mediaTypeOf(url);
  if (mediaType === undefined || mediaType === ".json" || mediaType === ".css") return [];
  const bytes = await read(path);
  return mediaType === ".wasm" ? importsInWasm(bytes) : findImports(new TextDecoder().decode(bytes), url);
}

/** The URL of a manifest's path below `base`, which has no final `/`. */
export function fileUrl(base: string, path: string): string {
  return new URL(base + path.replace(/[?#\\]|%(?=2e)/gi, encodeURIComponent)).href;
}

/** What `roots` lead to. Files that the manifest's graph does not describe are read and parsed. */
export async function reach(
  manifest: Manifest,
  roots: readonly string[],
  read: (path: string) => Promise<Buffer>,
): Promise<Reach> {
  const graph = manifest.moduleGraph2 ?? manifest.moduleGraph1 ?? {};
  const pathByUrl = new Map(Object.keys(manifest.manifest).map((path) => [fileUrl(ROOT, path), path]));
  const files = new Set<string>();
  const external: Reach["external"] = [];

  const follow = ({ kind, specifier, pattern }: Import, base: string): string[] => {
    if (pattern) {
      // A computed import may load any file that fits its fixed parts.
      const start = /^\.\.?\//.test(pattern.prefix) && new URL(pattern.prefix, base).href;
      return start
        ? [...pathByUrl.keys()].filter((url) => url.startsWith(start) && url.endsWith(pattern.suffix) && isModule(url))
        : [];
    }
    const target = kind.startsWith("jsx") ? `${specifier}/jsx-runtime` : specifier!;
    if (/^(npm|jsr|node):/.test(target)) {
      if (kind !== "resource" && kind !== "require")
        external.push({ specifier: target.replace(/^node:.*/, "node:"), isTypes: TYPE_KINDS.has(kind) });
      return [];
    }
    return URL.canParse(target, base) ? [new URL(target, base).href.replace(/[?#].*/s, "")] : [];
  };
  const visit = async (url: string): Promise<void> => {
    const path = pathByUrl.get(url);
    if (path === undefined || files.has(path)) return;
    files.add(path);
    const described = Object.hasOwn(graph, path) ? parseGraphModule(graph[path]) : undefined;
    const imports = described ? importsInGraph(described) : await importsInFile(path, read);
    await settleAll(imports.flatMap((each) => follow(each, url)).map(visit));
  };
  await settleAll(roots.map((root) => visit(fileUrl(ROOT, root.replace(/^\.?\/?/, "/")))));

  // A module graph leaves out workers. Looking for them means reading every file, so it takes a likely name.
  if (Object.keys(manifest.manifest).some((path) => !files.has(path) && WORKER_NAME.test(path))) {
    const startWorkers = async (path: string): Promise<void> => {
      const resources = (await importsInFile(path, read)).filter(({ kind }) => kind === "resource");
      await settleAll(resources.flatMap((each) => follow(each, fileUrl(ROOT, path))).map(visit));
    };
    await settleAll([...files].map(startWorkers));
  }
  return { files: [...files].sort(), external };
}

function isModule(url: string): boolean {
  return mediaTypeOf(url) !== undefined;
}

import { isDeclaration, type MediaType, mediaTypeOf } from "@denofetch/core/toolkit";
import type { Node } from "oxc-parser";
import { findDirectives } from "./directives.ts";
import { importsInRecord } from "./module-record.ts";
import { loadParser } from "./parser.ts";

/**
 * - `static`, `dynamic`, `require`: loaded when the module runs.
 * - `resource`: named by `import.meta.resolve()` or `new URL(..., import.meta.url)`, as a worker is.
 * - `type`: `import type`, an `import()` type or a JSDoc import.
 * - `reference`: `@ts-types`, `@deno-types`, `@ts-self-types` or a triple-slash reference.
 * - `jsx`, `jsx-types`: the source that a `@jsxImportSource` or `@jsxImportSourceTypes` pragma names.
 */
export type ImportKind = "static" | "dynamic" | "require" | "resource" | "type" | "reference" | "jsx" | "jsx-types";

export interface FoundImport {
  kind: ImportKind;
  /** As written. Absent where it is computed. */
  specifier?: string;
  /** For a computed specifier, the fixed text before and after what is computed. */
  pattern?: { prefix: string; suffix: string };
  line: number;
}

export type ImportAt = Omit<FoundImport, "line"> & { offset: number };

type Language = "js" | "jsx" | "ts" | "tsx" | "dts";

function languageOf(mediaType: MediaType | undefined): Language | undefined {
  if (isDeclaration(mediaType)) return "dts";
  if (mediaType === ".tsx") return "tsx";
  if (mediaType?.endsWith("ts")) return "ts";
  return mediaType && /jsx?$/.test(mediaType) ? "jsx" : undefined;
}

/** The fixed parts of a string, a template or a sum of them. `undefined` stands for a computed part. */
function partsOf(node: Node | undefined): (string | undefined)[] {
  if (node?.type === "Literal" && typeof node.value === "string") return [node.value];
  if (node?.type === "TemplateLiteral")
    return node.quasis.flatMap(({ value, tail }) => (tail ? [value.cooked ?? ""] : [value.cooked ?? "", undefined]));
  if (node?.type === "BinaryExpression" && node.operator === "+")
    return [...partsOf(node.left), ...partsOf(node.right)];
  return [undefined];
}

function named(kind: ImportKind, node: Node | undefined): ImportAt[] {
  if (!node) return [];
  const parts = partsOf(node);
  if (!parts.includes(undefined)) return [{ kind, specifier: parts.join(""), offset: node.start }];
  const pattern = {
    prefix: parts.slice(0, parts.indexOf(undefined)).join(""),
    suffix: parts.slice(parts.lastIndexOf(undefined) + 1).join(""),
  };
  return kind === "resource" ? [] : [{ kind, pattern, offset: node.start }];
}

function isImportMeta(node: Node | undefined, property: string): boolean {
  return (
    node?.type === "MemberExpression" &&
    node.object.type === "MetaProperty" &&
    "name" in node.property &&
    node.property.name === property
  );
}

function importsOf(node: Node): ImportAt[] {
  switch (node.type) {
    case "ImportDeclaration":
      return named(node.importKind === "type" ? "type" : "static", node.source);
    case "ExportAllDeclaration":
    case "ExportNamedDeclaration":
      return named(node.exportKind === "type" ? "type" : "static", node.source ?? undefined);
    case "ImportExpression":
      return named("dynamic", node.source);
    case "TSImportType":
      return named("type", node.source);
    case "TSExternalModuleReference":
      return named("static", node.expression);
    case "TSModuleDeclaration":
      // An augmentation loads the module that it names, but a wildcard or a bare name may declare a new one.
      return named("type", node.id).filter(({ specifier }) => /^(\.{0,2}\/|https?:)[^*]*$/.test(specifier ?? ""));
    case "CallExpression":
      if (isImportMeta(node.callee, "resolve")) return named("resource", node.arguments[0]);
      return node.callee.type === "Identifier" && node.callee.name === "require"
        ? named("require", node.arguments[0])
        : [];
    case "NewExpression":
      return isImportMeta(node.arguments[1], "url") ? named("resource", node.arguments[0]) : [];
    default:
      return [];
  }
}

function walk(root: Node): ImportAt[] {
  const found: ImportAt[] = [];
  const pending: object[] = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if ("type" in node) found.push(...importsOf(node as Node));
    for (const child of Object.values(node)) if (typeof child === "object" && child !== null) pending.push(child);
  }
  return found;
}

/** Every module that a script refers to, in the order written. A syntax error may make it unreadable. */
export async function findImports(
  text: string,
  url: string,
  contentType?: string,
  onUnreadable?: () => void,
): Promise<FoundImport[]> {
  const lang = languageOf(mediaTypeOf(url, contentType));
  if (!lang || !/import|export|require|types|reference|declare/i.test(text)) return [];
  const { parseSync } = await loadParser();
  const parsed = parseSync(`module.${lang === "dts" ? "d.ts" : lang}`, text, {
    lang,
    preserveParens: false,
  });
  const isSound = parsed.errors.length === 0;
  if (!isSound && parsed.program.body.length === 0) onUnreadable?.();
  const imports = (isSound && importsInRecord(text, parsed.module)) || walk(parsed.program);
  const found = [...imports, ...findDirectives(parsed.comments, lang === "jsx")].sort((a, b) => a.offset - b.offset);
  let line = 1;
  let nextBreak = text.indexOf("\n");
  return found.map(({ offset, ...rest }) => {
    for (; nextBreak !== -1 && nextBreak < offset; line++) nextBreak = text.indexOf("\n", nextBreak + 1);
    return { ...rest, line };
  });
}

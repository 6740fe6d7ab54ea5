import { isDeclaration, type MediaType, mediaTypeOf } from "@denofetch/core/toolkit";
import { findDirectives } from "./directives.ts";
import { fitsRecord, importsInRecord } from "./module-record.ts";
import { loadParser } from "./parser.ts";
import { importsInTree } from "./syntax-tree.ts";
import type { FoundImport } from "./types.ts";

type Language = "js" | "jsx" | "ts" | "tsx" | "dts";

function languageOf(mediaType: MediaType | undefined): Language | undefined {
  if (isDeclaration(mediaType)) return "dts";
  if (mediaType === ".tsx") return "tsx";
  if (mediaType?.endsWith("ts")) return "ts";
  return mediaType && /jsx?$/.test(mediaType) ? "jsx" : undefined;
}

/** Every module that a script refers to, in the order written. A syntax error may make it unreadable. */
export async function findImports(
  text: string,
  url: string,
  contentType?: string,
  onUnreadable?: () => void,
): Promise<FoundImport[]> {
  const lang = languageOf(mediaTypeOf(url, contentType));
  if (!lang || !/import|export|require|types|reference|declare|worker/i.test(text)) return [];
  const { parseSync } = await loadParser();
  const parse = (astType?: "js"): ReturnType<typeof parseSync> =>
    parseSync(`module.${lang === "dts" ? "d.ts" : lang}`, text, { lang, astType, preserveParens: false });
  // The parser always writes out the tree. Where nobody will read it, one with no fields for types costs less.
  const brief = fitsRecord(text) ? parse("js") : undefined;
  const parsed = brief?.errors.length === 0 ? brief : parse();
  if (parsed.errors.length > 0 && parsed.program.body.length === 0) onUnreadable?.();
  const imports = parsed === brief ? importsInRecord(text, parsed.module) : importsInTree(parsed.program);
  const found = [...imports, ...findDirectives(parsed.comments, lang === "jsx")].sort((a, b) => a.offset - b.offset);
  let line = 1;
  let nextBreak = text.indexOf("\n");
  return found.map(({ offset, ...rest }) => {
    for (; nextBreak !== -1 && nextBreak < offset; line++) nextBreak = text.indexOf("\n", nextBreak + 1);
    return { ...rest, line };
  });
}

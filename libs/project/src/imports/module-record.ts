import type { EcmaScriptModule } from "oxc-parser";
import type { ImportAt } from "./types.ts";

// Matches too much rather than too little: an expression that imports, an augmentation, a comment after a keyword,
// or an export of nothing.
const BEYOND_THE_RECORD =
  /\bimport\s*[(./]|\brequire\b|\bmodule\s*["'/]|\bexport\s*(?:type\s*)?(?:\/|\{\s*(?:\/|\}\s*[f/]))/;
// The record has neither attributes nor phases, and a worker may be named with no `import` at all.
const ASSET_OR_WORKER = /\btype["']?\s*:\s*["'](?:text|bytes|css)["']|\bimport\s+source\b|\bnew\s+Worker\b/;
const TYPE_STATEMENT = /^(?:import|export)\s+type\b/;

/** Whether the text cannot have imports of a form that the module record leaves out. */
export function fitsRecord(text: string): boolean {
  return !BEYOND_THE_RECORD.test(text) && !ASSET_OR_WORKER.test(text);
}

/** The imports that the parser lists by itself, which spares building and walking the syntax tree: most of the work. */
export function importsInRecord(text: string, { staticImports, staticExports }: EcmaScriptModule): ImportAt[] {
  // An export of an imported name repeats that import.
  const byOffset = new Map<number, ImportAt>();
  for (const statement of [...staticImports, ...staticExports]) {
    const request = "moduleRequest" in statement ? statement.moduleRequest : statement.entries[0]?.moduleRequest;
    if (!request || byOffset.has(request.start)) continue;
    // `import { type A }` still loads its module, and `import type from` names a value.
    const isType =
      statement.entries.every((entry) => entry.isType) &&
      TYPE_STATEMENT.test(text.slice(statement.start, request.start));
    byOffset.set(request.start, { kind: isType ? "type" : "static", specifier: request.value, offset: request.start });
  }
  return [...byOffset.values()];
}

import type { ImportAt, ImportKind } from "./types.ts";

interface Comment {
  /** With no delimiters. */
  value: string;
  start: number;
}

const DIRECTIVES: [ImportKind, RegExp][] = [
  ["reference", /^\s*@(?:ts-types|ts-self-types|deno-types)\s*=\s*["']([^"']+)["']/i],
  ["reference", /^\s*@deno-types\s*=\s*([^\s"']+)/i],
  ["reference", /^\/\s*<reference(?:\s[^>]*)?\stypes\s*=\s*["']([^"']+)["']/i],
  ["jsx", /(?:^|\s)@jsxImportSource\s+([^\s*]\S*)/i],
  ["jsx-types", /(?:^|\s)@jsxImportSourceTypes\s+([^\s*]\S*)/i],
];
const PATH_REFERENCE = /^\/\s*<reference(?:\s[^>]*)?\spath\s*=\s*["']([^"']+)["']/i;
const JSDOC_IMPORT = /\{[^}]*?\bimport\(\s*["']([^"']+)["']|@import\s[^"'@]*?\bfrom\s*["']([^"']+)["']/g;

/** The references that a script makes in its comments. JSDoc types count only in JavaScript. */
export function findDirectives(comments: readonly Comment[], isJavaScript: boolean): ImportAt[] {
  const found: ImportAt[] = [];
  for (const { value, start: offset } of comments) {
    for (const [kind, pattern] of DIRECTIVES) {
      const specifier = pattern.exec(value)?.[1];
      if (specifier) found.push({ kind, specifier, offset });
    }
    const path = PATH_REFERENCE.exec(value)?.[1];
    if (path && /^(\.{0,2}\/|[a-z]+:)/i.test(path)) found.push({ kind: "reference", specifier: path, offset });
    else if (path) found.push({ kind: "reference", specifier: `./${path}`, barePath: path, offset });
    if (!isJavaScript || !value.startsWith("*")) continue;
    for (const match of value.matchAll(JSDOC_IMPORT)) {
      found.push({ kind: "type", specifier: match[1] ?? match[2], offset: offset + match.index });
    }
  }
  return found;
}

import { parseJsonFile } from "@denofetch/core/toolkit";

const GAP = String.raw`\s+|\/\/[^\n]*|\/\*[^]*?(?:\*\/|$)`;
const STRING = String.raw`"[^"\\]*(?:\\[^][^"\\]*)*"|'[^'\\]*(?:\\[^][^'\\]*)*'`;
const WORD = String.raw`[\p{L}\p{N}_+.-]+`;
/** The last two take a string that never ends, and any other character. */
const TOKEN = new RegExp(`(?<gap>${GAP})|(?<string>${STRING})|(?<word>${WORD})|["'][^]*|[^]`, "gu");
const NUMBER_BEYOND_JSON = /^\+\d|^-?0x[\da-f]+$/i;

/** A string in double quotes. Its line breaks are repeated after it, so that errors still name the right line. */
function toJsonString(written: string): string {
  const content = written
    .slice(1, -1)
    .replace(/\\[^]|["\p{Cc}]/gu, (part) =>
      part === "\\'" ? "'" : part.startsWith("\\") ? part : JSON.stringify(part).slice(1, -1),
    );
  return `"${content}"${written.replace(/[^\n]+/g, "")}`;
}

/** Rewrites what only Deno's parser reads, line for line. Any other fault stays, for the JSON parser to report. */
function toJsonc(text: string): string {
  const parts: string[] = [];
  let lastWord: number | undefined;
  let isAfterValue = false;
  for (const { 0: token, groups } of text.matchAll(TOKEN)) {
    const { gap, string, word } = groups!;
    if (gap) {
      parts.push(/^\s/.test(gap) ? gap.replace(/[^\n]/g, " ") : gap);
      continue;
    }
    if (token === ":" && lastWord !== undefined) parts[lastWord] = `"${parts[lastWord]}"`;
    if (isAfterValue && (string || word || token === "{" || token === "[")) parts.push(",");
    lastWord = word ? parts.length : undefined;
    isAfterValue = Boolean(string || word) || token === "}" || token === "]";
    if (string) parts.push(toJsonString(string));
    else parts.push(NUMBER_BEYOND_JSON.test(token) ? token.replace(/(?<=^-).*|^[^-].*/, (n) => `${Number(n)}`) : token);
  }
  return parts.join("");
}

/**
 * Parses a deno.json or a tsconfig.json as Deno does. Besides comments and trailing commas, Deno reads missing commas,
 * keys with no quotes, single quotes, line breaks in strings, `0xFF` and `+1`. No library reads all of these.
 */
export function parseDenoJson(text: string, file: { path: string; hint: string }): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return parseJsonFile(toJsonc(text), file);
  }
}

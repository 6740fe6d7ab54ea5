import { join, resolve, sep } from "node:path";
import type { FileReader } from "@denofetch/core";

const WILDCARDS: Record<string, string> = { "/**": "(?:/.*)?", "*": "[^/]*", "?": "[^/]" };

export function withSlashes(path: string): string {
  return path.replaceAll(sep, "/");
}

/** Deno's patterns know `*`, `**` and `?` alone. Brackets, braces and parentheses are text, unlike in glob libraries. */
function patternSource(dir: string, pattern: string): string {
  const escape = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const wildcard = pattern.search(/[^/]*[*?]/);
  if (wildcard === -1) return escape(withSlashes(resolve(dir, pattern)));
  const base = withSlashes(resolve(dir, pattern.slice(0, wildcard))).replace(/\/$/, "");
  const rest = `/${pattern.slice(wildcard).replace(/\/+$/, "")}`.split(/(\/\*\*(?=\/|$)|\*|\?)/);
  return escape(base) + rest.map((part, index) => (index % 2 ? WILDCARDS[part] : escape(part))).join("");
}

/** Tells whether a list such as `exclude` names a path or a folder above it. The last match wins, and `!` negates. */
export function pathMatcher(dir: string, patterns: readonly string[]): (path: string) => boolean {
  const rules = patterns.map((pattern) => ({
    negated: pattern.startsWith("!"),
    expression: new RegExp(`^${patternSource(dir, pattern.replace(/^!/, ""))}(?:/|$)`),
  }));
  return (path) => rules.findLast(({ expression }) => expression.test(withSlashes(path)))?.negated === false;
}

function subfolders(dir: string, files: FileReader): string[] {
  return files
    .list(dir)
    .filter((entry) => entry.kind === "folder" && entry.name !== "node_modules" && !entry.name.startsWith("."))
    .map((entry) => join(dir, entry.name));
}

function expand(dir: string, [part, ...rest]: readonly string[], files: FileReader): string[] {
  if (part === undefined) return [dir];
  if (part === "**")
    return [
      ...expand(dir, rest, files),
      ...subfolders(dir, files).flatMap((sub) => expand(sub, [part, ...rest], files)),
    ];
  if (!/[*?]/.test(part)) return expand(join(dir, part), rest, files);
  const expression = new RegExp(`^${patternSource(dir, part)}$`);
  return subfolders(dir, files).flatMap((sub) => (expression.test(withSlashes(sub)) ? expand(sub, rest, files) : []));
}

/** The folders that a list such as `workspace` names, in order. One that is named with no wildcard may not exist. */
export function expandFolders(dir: string, patterns: readonly string[], files: FileReader): string[] {
  const negated = patterns.filter((pattern) => pattern.startsWith("!")).map((pattern) => pattern.slice(1));
  const isLeftOut = pathMatcher(dir, negated);
  return patterns.flatMap((pattern) => {
    if (pattern.startsWith("!")) return [];
    const wildcard = pattern.search(/[^/]*[*?]/);
    if (wildcard === -1) return [resolve(dir, pattern)];
    const found = expand(
      resolve(dir, pattern.slice(0, wildcard)),
      pattern.slice(wildcard).split("/").filter(Boolean),
      files,
    );
    return found.filter((folder) => !isLeftOut(folder)).sort();
  });
}

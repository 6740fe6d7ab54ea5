import type { Step } from "@denofetch/core";

/** JSON that diffs well: containers are broken into lines down to `depth`, and each item below is on one. */
export function renderJson(value: unknown, depth: number): string {
  return `${render(value, depth, "")}\n`;
}

function render(value: unknown, depth: number, indent: string): string {
  if (depth === 0 || typeof value !== "object" || value === null) return JSON.stringify(value);
  const inner = `${indent}  `;
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const lines = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(([key, item]) => inner + (open === "{" ? `${JSON.stringify(key)}: ` : "") + render(item, depth - 1, inner));
  return lines.length === 0 ? `${open}${close}` : `${open}\n${lines.join(",\n")}\n${indent}${close}`;
}

/** Nix reads neither a lone surrogate nor a NUL. The first becomes what UTF-8 makes of it; the second splits a list. */
function textForNix(text: string): string | string[] {
  if (!/[\0\p{Surrogate}]/u.test(text)) return text;
  const parts = Buffer.from(text).toString().split("\0");
  return parts.length === 1 ? parts[0]! : parts;
}

/** A step less what its place in the folder already says. */
export function stepForNix(step: Step): object {
  const fields: Record<string, unknown> = {};
  for (const key in step) {
    const value: unknown = step[key as keyof Step];
    if (key !== "tree" && key !== "package") fields[key] = typeof value === "string" ? textForNix(value) : value;
  }
  return fields;
}

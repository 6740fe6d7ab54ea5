/* eslint-disable no-control-regex */

const octal = (char: string): string => char.charCodeAt(0).toString(8).padStart(3, "0");
const NAMED_ESCAPES: Record<string, string> = { "\\": "\\\\", "\n": "\\n", "\t": "\\t", '"': '\\"' };

/** One field of a line between tabs, which `printf %b` turns back into `text`. It is ASCII, which every Bazel keeps. */
export function printfField(text: string): string {
  const bytes = Buffer.from(text).toString("latin1");
  return bytes.replace(/[\\\x00-\x1f\x7f-\xff]/g, (char) => NAMED_ESCAPES[char] ?? `\\0${octal(char)}`);
}

function starlarkString(text: string): string {
  return `"${text.replace(/[\\"\x00-\x1f\x7f]/g, (char) => NAMED_ESCAPES[char] ?? `\\${octal(char)}`)}"`;
}

export type Literal = string | number | boolean | readonly Literal[] | { readonly [key: string]: Literal | undefined };

/** Starlark for `value`, with a line for each entry of a dictionary, and for each list in a list. */
export function starlarkLiteral(value: Literal, indent = ""): string {
  if (typeof value === "string") return starlarkString(value);
  if (typeof value === "number") return BigInt(Math.floor(value)).toString();
  if (typeof value === "boolean") return value ? "True" : "False";
  const inner = `${indent}    `;
  if (Array.isArray(value)) {
    const items = value.map((item: Literal) => starlarkLiteral(item, inner));
    if (!value.some(Array.isArray)) return `[${items.join(", ")}]`;
    return `[\n${items.map((item) => `${inner}${item},\n`).join("")}${indent}]`;
  }
  const lines = Object.entries(value).flatMap(([key, item]) =>
    item === undefined ? [] : `${inner}${starlarkString(key)}: ${starlarkLiteral(item, inner)},\n`,
  );
  return lines.length > 0 ? `{\n${lines.join("")}${indent}}` : "{}";
}

/** `url` as Java accepts it: browsers and Deno leave more signs unescaped. */
export function javaUrl(url: string): string {
  const [, origin, rest] = /^([^/]*\/\/[^/?#]*)([^#]*)/.exec(url)!;
  const escape = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase()}`;
  return origin + rest!.replace(/["<>[\\\]^`{|}]|%(?![0-9a-f]{2})/gi, escape);
}

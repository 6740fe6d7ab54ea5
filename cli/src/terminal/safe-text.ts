import { withoutCredentials } from "@denofetch/core/toolkit";
import { redact } from "@denofetch/network";

// Control characters, line separators, and the marks that reorder text.
const UNSAFE = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

function escape(character: string): string {
  return SHORT_ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** One line of a result. It is not searched for known secrets: a password may also be part of a package's name. */
export function resultLine(text: string): string {
  return withoutCredentials(text).replace(UNSAFE, escape);
}

/** One line that holds no credential, and that a terminal shows as it is. */
export function safeLine(text: string): string {
  return redact(text).replace(UNSAFE, escape);
}

/** The same for text of several lines. The later ones are indented, so that none can pass for a line of ours. */
export function safeBlock(text: string, indent = "  "): string {
  const lines = redact(text).trimEnd().split(/\r?\n/);
  return lines.map((line) => line.replaceAll("\t", "    ").replace(UNSAFE, escape)).join(`\n${indent}`);
}

/** A result as JSON that reads back the same, and has no character that a terminal would act on. */
export function safeJson(value: unknown): string {
  const json = JSON.stringify(value, null, 2);
  return json.replace(UNSAFE, (character) => (character === "\n" ? character : escape(character)));
}

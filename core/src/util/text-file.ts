import { readFileSync } from "node:fs";
import { type ParseError, parse, printParseErrorCode } from "jsonc-parser";
import { DenofetchError, errorCode } from "../errors.ts";

/** The text of a file as people save it: UTF-8 or UTF-16, with or without a BOM. Lines end in LF. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  let encoding = "utf-8";
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) encoding = "utf-16le";
  else if ((first === 0xfe && second === 0xff) || (first === 0 && second)) encoding = "utf-16be";
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n");
}

/** Reads a file through `decodeText`. Gives nothing if it does not exist. */
export function readTextFile(path: string): string | undefined {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    if (errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

/** How errors speak of a file. */
export interface FileDescription {
  path: string;
  /** How to get a good copy. */
  hint: string;
  /** How to end a merge conflict, if there is a better way than by hand. */
  conflictHint?: string;
}

function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at !== -1 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

/** Throws if the file is empty or holds merge markers. */
export function assertIntact(text: string, file: FileDescription): void {
  if (!/\S/.test(text)) throw new DenofetchError("FILE_EMPTY", `${file.path} is empty.`, { hint: file.hint });
  const marker = /^(<{7}|={7}|>{7})( |$)/m.exec(text);
  if (!marker) return;
  const message = `${file.path} has merge conflict markers, from line ${lineAt(text, marker.index)}.`;
  throw new DenofetchError("MERGE_CONFLICT", message, { hint: file.conflictHint ?? "Resolve the merge conflict." });
}

/** Parses JSON, with comments and trailing commas. The last of two equal keys wins. Errors name the line. */
export function parseJsonFile(text: string, file: FileDescription): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // The slower parser below reads comments, and says where a fault is.
  }
  assertIntact(text, file);
  const errors: ParseError[] = [];
  const value: unknown = parse(text, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (!error) return value;
  const end = text.trimEnd().length;
  const line = lineAt(text, Math.min(error.offset, end));
  const isLastToken = error.offset + error.length >= end && errors.some(({ offset }) => offset >= end);
  if (isLastToken) {
    const message = `${file.path} is cut short (truncated): it ends unexpectedly at line ${line}.`;
    throw new DenofetchError("FILE_TRUNCATED", message, { hint: file.hint });
  }
  const fault = printParseErrorCode(error.error).replace(/\B[A-Z]/g, " $&");
  const message = `${file.path} is not valid JSON: ${fault.toLowerCase()} at line ${line}.`;
  throw new DenofetchError("JSON_INVALID", message, { hint: file.hint });
}

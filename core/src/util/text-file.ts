import { parse, type ParseErrorCode, printParseErrorCode, visit } from "jsonc-parser";
import { DenofetchError } from "../errors.ts";
import { diskReader, type FileReader } from "./file-reader.ts";

/** Far beyond any real file, and far below what would overflow the parser's stack. */
const DEEPEST_NESTING = 500;

/** The text of a file as people save it: UTF-8 or UTF-16, with or without a BOM. Lines end in LF. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  let encoding = "utf-8";
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) encoding = "utf-16le";
  else if ((first === 0xfe && second === 0xff) || (first === 0 && second)) encoding = "utf-16be";
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n");
}

/** Reads a file through `decodeText`. Gives nothing if it does not exist. */
export function readTextFile(path: string, files: FileReader = diskReader): string | undefined {
  const bytes = files.read(path);
  return bytes && decodeText(bytes);
}

/** How errors speak of a file. */
export interface FileDescription {
  path: string;
  /** How to get a good copy. */
  hint: string;
  /** How to end a merge conflict, if there is a better way than by hand. */
  conflictHint?: string;
}

/** The number of the line that holds `offset`. */
export function lineAt(text: string, offset: number): number {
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

/** Throws at the first fault, so that a large file of rubbish costs nothing. */
function assertValidJsonc(text: string, { path, hint }: FileDescription): void {
  const end = text.trimEnd().length;
  const invalid = (fault: string, offset: number): DenofetchError =>
    new DenofetchError("JSON_INVALID", `${path} is not valid JSON: ${fault} at line ${lineAt(text, offset)}.`, {
      hint,
    });
  let depth = 0;
  const enter = (offset: number): void => {
    if (++depth > DEEPEST_NESTING) throw invalid("nested too deeply", offset);
  };
  const leave = (): void => void depth--;
  const onError = (code: ParseErrorCode, offset: number, length: number): never => {
    const isInLastValue = depth > 0 && offset + length >= end && !/^[\]}]/.test(text.charAt(offset));
    const isUnfinished = offset >= end || isInLastValue;
    if (!isUnfinished)
      throw invalid(
        printParseErrorCode(code)
          .replace(/\B[A-Z]/g, " $&")
          .toLowerCase(),
        Math.min(offset, end),
      );
    const message = `${path} is cut short (truncated): it ends unexpectedly at line ${lineAt(text, end)}.`;
    throw new DenofetchError("FILE_TRUNCATED", message, { hint });
  };
  const visitor = { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave, onError };
  visit(text, visitor, { allowTrailingComma: true });
}

/** Parses JSON, with comments and trailing commas. The last of two equal keys wins. Errors name the line. */
export function parseJsonFile(text: string, file: FileDescription): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // The slower parser reads comments, and says where a fault is.
    assertIntact(text, file);
    assertValidJsonc(text, file);
    return parse(text, [], { allowTrailingComma: true });
  }
}

export const MARKDOWN_FILE = /\.(md|markdown)$/i;

export interface DocExample {
  /** Empty lines in front put the code on the lines that it has in its file. */
  text: string;
  extension: string;
}

/** A fenced block, which may lie in a JSDoc comment or a quotation. */
const FENCE = /^[ \t*>]*(`{3,})([^`\n]*)\n([^]*?)^[ \t*>]*\1`*[ \t]*$/gm;
const LANGUAGE = /^(?:[cm]?[jt]s|[jt]sx)$/;
const LONG_NAMES: Record<string, string> = { javascript: "js", typescript: "ts" };

/** The examples that `deno test --doc` runs, of a Markdown file or of a script's comments. */
export function docExamples(text: string): DocExample[] {
  return [...text.matchAll(FENCE)].flatMap(({ 2: attributes = "", 3: code = "", index }) => {
    const [written = "", ...options] = attributes.split(" ");
    const extension = Object.hasOwn(LONG_NAMES, written) ? LONG_NAMES[written]! : written;
    if (!LANGUAGE.test(extension) || options.includes("ignore")) return [];
    const linesBefore = text.slice(0, index).replace(/[^\n]+/g, "");
    // A `#` hides a line from the rendered page, though it still runs.
    return { extension, text: `${linesBefore}\n${code.replace(/^[ \t*>]*(# )?/gm, "")}` };
  });
}

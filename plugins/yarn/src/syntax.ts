// Yarn's own parser, @yarnpkg/lockfile, never returns from a file that is cut inside a string, and keeps no line numbers.

/** The lines that are indented below one key. */
export interface Block {
  /** The line of its key. */
  line: number;
  fields: Map<string, string | Block>;
}

const WORD = String.raw`"(?:[^"\\\p{Cc}]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*"|[^\s",:#\[\]][^\s",:]*`;
const BLOCK_START = new RegExp(String.raw`^(?:${WORD})(?:, *(?:${WORD}))*:$`, "u");
const FIELD = new RegExp(String.raw`^(${WORD}):? +(${WORD})$`, "u");
const EACH_WORD = new RegExp(WORD, "gu");

function unquote(word: string): string {
  return word.startsWith('"') ? (JSON.parse(word) as string) : word;
}

/** Reads the indented `key value` and `key, key:` lines of a yarn.lock. `unexpected` makes the error for any other. */
export function parseBlocks(text: string, unexpected: (line: number) => Error): Block {
  const root: Block = { line: 0, fields: new Map() };
  const open = [root];
  const closeBelow = (depth: number): void => {
    for (const block of open.splice(depth + 1)) if (block.fields.size === 0) throw unexpected(block.line);
  };

  for (const [index, whole] of text.split("\n").entries()) {
    const line = index + 1;
    const content = whole.trim();
    if (content === "" || content.startsWith("#")) continue;
    const depth = whole.search(/[^ ]/) / 2;
    const parent = open[depth];
    if (!parent) throw unexpected(line);
    closeBelow(depth);

    if (BLOCK_START.test(content)) {
      const block: Block = { line, fields: new Map() };
      for (const key of content.match(EACH_WORD)!) parent.fields.set(unquote(key), block);
      open.push(block);
      continue;
    }
    const [, key, value] = FIELD.exec(content) ?? [];
    if (key === undefined || value === undefined || parent === root) throw unexpected(line);
    parent.fields.set(unquote(key), unquote(value));
  }
  closeBelow(0);
  return root;
}

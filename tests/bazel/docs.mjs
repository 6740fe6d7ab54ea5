import { readFileSync } from "node:fs";
import { join } from "node:path";
import { REPO } from "../support/index.mjs";

/** The code blocks of a page that are in `language`. */
export function docBlocks(language, page = "docs/bazel.md") {
  const blocks = readFileSync(join(REPO, page), "utf8").matchAll(/^ *```(\w+)\n([^]*?)^ *```$/gm);
  return [...blocks].filter((block) => block[1] === language).map((block) => block[2]);
}

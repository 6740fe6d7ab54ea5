import { readFileSync } from "node:fs";
import { join } from "node:path";
import { REPO } from "../support/index.mjs";

/** The fenced blocks of a page or of one section. One that starts with a comment holding a file's name has that `file`. */
export function codeBlocks(page, heading) {
  let text = readFileSync(join(REPO, page), "utf8");
  if (heading) text = text.split(/^## /m).find((section) => section.startsWith(`${heading}\n`));
  return [...text.matchAll(/^```(\w*)\n([^]*?)^```$/gm)].map(([, language, code]) => {
    return { language, code, file: /^(?:\/\/|#) (\S+\.\w+)\n/.exec(code)?.[1] };
  });
}

/** Does as a reader would: saves each file, and runs each shell block, in order. Gives what they print. */
export async function follow(blocks, project) {
  const printed = [];
  for (const { language, code, file } of blocks) {
    if (file) project.write({ [file]: code });
    else if (language === "sh") printed.push((await project.run("bash", ["-euo", "pipefail", "-c", code])).stdout);
  }
  return printed.join("\n");
}

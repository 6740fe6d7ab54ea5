import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { tempDir } from "./temp.mjs";

/** A PATH like `path` that has neither Node nor Deno. */
export function pathWithoutNode(path = process.env.PATH) {
  const bin = tempDir("path");
  const seen = new Set(["node", "nodejs", "npm", "npx", "deno"]);
  for (const folder of path.split(delimiter).filter(existsSync)) {
    for (const name of readdirSync(folder).filter((name) => !seen.has(name))) {
      seen.add(name);
      symlinkSync(join(folder, name), join(bin, name));
    }
  }
  return bin;
}

// The only place where the tests leave this machine: real packages come through npm, as the user has set it up.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { execa } from "execa";
import { tempDir } from "./temp.mjs";

/** An empty npm project with a cache of its own, and a way to run npm in it. */
export async function npmWorkspace() {
  const dir = tempDir("npm");
  const cache = join(dir, "cache");
  await writeFile(join(dir, "package.json"), "{}");
  const flags = [`--cache=${cache}`, `--prefix=${dir}`, "--ignore-scripts", "--no-audit", "--no-fund"];
  const npm = (...args) => execa("npm", [...args, ...flags, "--no-update-notifier"], { cwd: dir });
  return { dir, cache, npm };
}

import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { x as extract } from "tar";
import { REPO } from "./paths.mjs";
import { tempDir } from "./temp.mjs";

/**
 * Packs the built checkout, and unpacks that beside links to its declared dependencies alone, so a file or a
 * dependency that the package lacks fails the tests. Gives the path of its bin.
 */
export function installPacked() {
  const root = tempDir("packed");
  const folder = join(root, "node_modules/denofetch");
  mkdirSync(folder, { recursive: true });
  const flags = ["--ignore-scripts", "--silent", `--pack-destination=${root}`];
  const tarball = execFileSync("npm", ["pack", ...flags], { cwd: REPO, encoding: "utf8" })
    .trim()
    .split("\n")
    .at(-1);
  extract({ file: join(root, tarball), cwd: folder, strip: 1, sync: true });
  const { bin, dependencies } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  for (const name of Object.keys(dependencies)) {
    const link = join(root, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(REPO, "node_modules", name), link);
  }
  return join(folder, bin.denofetch);
}

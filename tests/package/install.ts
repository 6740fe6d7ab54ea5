import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { execa } from "execa";
import { REPO, tempDir, writeFiles } from "../support/index.mjs";

// These fetch the package's own dependencies, so they run npm as the user has set it up.
const npm = (cwd, ...args) =>
  execa("npm", [...args, "--prefer-offline", "--no-audit", "--no-fund", "--no-update-notifier"], { cwd });

/** A new git repository with the checkout's files as they are now, committed or not. */
export async function freshClone() {
  const clone = tempDir("clone");
  const { stdout } = await execa("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: REPO,
  });
  for (const path of stdout.split("\0").filter((path) => path && existsSync(join(REPO, path)))) {
    cpSync(join(REPO, path), join(clone, path), { verbatimSymlinks: true });
  }
  const settings = ["user.name=test", "user.email=test@example.com", "commit.gpgSign=false"].flatMap((pair) => [
    "-c",
    pair,
  ]);
  for (const args of [["init"], ["add", "."], ["commit", "--message=Snapshot"]])
    await execa("git", [...settings, ...args], { cwd: clone });
  return { dir: clone, url: `git+${pathToFileURL(clone)}` };
}

/** What `npm ci` would make, at a fraction of its cost: links to the checkout's packages, and to the clone's own. */
export function linkDependencies(dir) {
  mkdirSync(join(dir, "node_modules"));
  for (const name of readdirSync(join(REPO, "node_modules"))) {
    const [from, to] = [REPO, dir].map((root) => join(root, "node_modules", name));
    if (name === "@denofetch") cpSync(from, to, { recursive: true, verbatimSymlinks: true });
    else symlinkSync(from, to);
  }
}

/** Gives the path of the tarball. */
export async function pack(clone) {
  linkDependencies(clone.dir);
  const { stdout } = await npm(clone.dir, "pack");
  return join(clone.dir, stdout.split("\n").at(-1));
}

/** Gives a new folder outside the checkout, with `spec` installed in it. */
export async function install(spec) {
  const dir = tempDir("installed");
  writeFiles(dir, { "package.json": { private: true, type: "module" } });
  await npm(dir, "install", spec);
  return dir;
}

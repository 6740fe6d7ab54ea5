// The package as a user gets it on a machine that has Deno and no Node.
import { existsSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import {
  CLI,
  createProject,
  denoBinary,
  makeTarball,
  pathWithoutNode,
  readFiles,
  REPO,
  tempDir,
} from "../support/index.mjs";
import { codeBlocks, follow } from "./docs.ts";

export const PACKAGE = join(CLI, "../..");
export const MANIFEST = JSON.parse(readFileSync(join(PACKAGE, "package.json"), "utf8"));

export function packageFiles() {
  const isShipped = (path) => MANIFEST.files.some((each) => `${path}/`.startsWith(`${each}/`));
  return Object.fromEntries(
    Object.entries(readFiles(PACKAGE)).filter(([path]) => path === "package.json" || isShipped(path)),
  );
}

/** The file that `npm pack` writes, for `project.write`. */
export function tarballFile() {
  const entries = Object.entries(packageFiles()).map(([path, content]) => ({ path: `package/${path}`, content }));
  return { [`denofetch-${MANIFEST.version}.tgz`]: makeTarball(entries) };
}

/** Publishes a package with its dependencies as they are installed here, less the optional ones that are not. */
export function publishInstalled(net, files = packageFiles(), published = new Set()) {
  const manifest = JSON.parse(files["package.json"]);
  const isInstalled = ([name]) => existsSync(join(REPO, "node_modules", name));
  manifest.optionalDependencies = Object.fromEntries(
    Object.entries(manifest.optionalDependencies ?? {}).filter(isInstalled),
  );
  net.npm.publish(`${manifest.name}@${manifest.version}`, { ...files, "package.json": manifest });
  for (const name of Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies })) {
    if (published.has(name)) continue;
    publishInstalled(net, readFiles(realpathSync(join(REPO, "node_modules", name))), published.add(name));
  }
}

/** Follows the README's steps for Deno. Afterwards `project` has Deno and denofetch on its PATH, and no Node. */
export async function installOnDeno(net, project, version) {
  const bin = tempDir("bin");
  symlinkSync(await denoBinary(version), join(bin, "deno"));
  project.env.PATH = [join(project.home, ".deno/bin"), bin, pathWithoutNode()].join(delimiter);
  const downloads = Object.assign(createProject(net, tarballFile()), { env: project.env });
  await follow(
    codeBlocks("README.md").filter(({ code }) => code.includes("deno install --global")),
    downloads,
  );
}

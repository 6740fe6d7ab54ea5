// Usage: node tests/promises/record.mjs PACKAGE_DIR
// Records what a release offers and writes, in releases/. PACKAGE_DIR is its checkout, after `npm ci`.
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { create } from "tar";
import { createProject, LATEST_DENO, REPO, startNetwork, tempDir, writeFiles } from "../support/index.mjs";
import { publishHosts } from "./hosts.mjs";
import { OTHER_LOCKS, OUTPUTS, PROJECTS } from "./projects.mjs";
import { commandsAndFlags, exportedTypes, runProgram } from "./surface.mjs";

const packageDir = resolve(process.argv[2]);
const cli = join(packageDir, "dist/bin.js");
const { version } = JSON.parse(readFileSync(join(packageDir, "package.json"), "utf8"));
const target = join(REPO, "tests/promises/releases", version);
mkdirSync(target, { recursive: true });

const stored = tempDir("stored");
const network = await startNetwork();
writeFiles(join(stored, "tarballs"), publishHosts(network));
const keep = (from, to) => cpSync(from, join(stored, to), { recursive: true, verbatimSymlinks: true });
const release = async (project, ...args) => (await project.run(process.execPath, [cli, ...args])).stdout;

for (const [name, { deno, files }] of Object.entries(PROJECTS)) {
  const project = createProject(network, files);
  await project.denoOnline(deno, ["run", "-A", "main.ts"]);
  for (const flags of Object.values(OUTPUTS)) await release(project, "--platform", "all", ...flags);
  await release(project, "--adapter", "mirror", "--out", join(stored, name, "mirror"));
  writeFiles(join(stored, name), {
    "plan.json": await release(project, "plan", "--json"),
    "nix-hash": await release(project, "--adapter", "nix-hash"),
  });
  keep(project.dir, `${name}/project`);
  keep(project.cacheDir, `${name}/cache`);
  // These hold the paths of this machine, and say nothing on another.
  for (const folder of ["runs", "outputs"])
    rmSync(join(stored, name, "cache/v1", folder), { recursive: true, force: true });
}

for (const [name, { flags, files }] of Object.entries(OTHER_LOCKS)) {
  const project = createProject(network, files);
  if (files["main.ts"]) await project.denoOnline(LATEST_DENO, ["run", "-A", ...flags, "main.ts"]);
  await release(project, ...flags);
  keep(project.clone().dir, `${name}/project`);
}
await network.close();

await create({ file: join(target, "stored.tar.gz"), cwd: stored, gzip: { level: 9 }, portable: true, noMtime: true }, [
  ".",
]);
const surface = {
  types: exportedTypes(join(packageDir, "dist")),
  flags: await commandsAndFlags(cli),
  calls: await runProgram(packageDir),
};
writeFileSync(join(target, "surface.json"), `${JSON.stringify(surface, null, 2)}\n`);

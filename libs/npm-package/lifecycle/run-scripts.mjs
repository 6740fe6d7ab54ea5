// deno-fmt-ignore-file
// deno-lint-ignore-file
// Usage: node run-scripts.mjs FOLDER NAME EVENT...
// Runs a package's lifecycle scripts inside a build of Nix or Bazel. They are read from its files, so patches and
// overrides count. $nodePrefix may name the installation of Node whose headers and node-gyp are to be used.
import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { readManifest, runLifecycleScripts } from "./runner.mjs";

const [given, name, ...events] = process.argv.slice(2);
const folder = resolve(given);
const { version, gypfile, scripts: declared } = readManifest(folder);
const scripts = { ...declared };
if (!scripts.install && !scripts.preinstall && gypfile !== false && existsSync(join(folder, "binding.gyp"))) {
  scripts.install = "node-gyp rebuild";
}

const home = mkdtempSync(join(tmpdir(), "home-"));
const failure = await runLifecycleScripts({
  folder,
  name,
  version,
  scripts: events.filter((event) => scripts[event]).map((event) => [event, scripts[event]]),
  env: { ...process.env, HOME: home, PYTHONDONTWRITEBYTECODE: "1" },
  initCwd: folder,
  nodePrefix: process.env.nodePrefix,
  nodeOnDeno: fileURLToPath(new URL("node-on-deno.mjs", import.meta.url)),
  showOutput: true,
  onStart: (event, script) => console.error(`> ${name}@${version} ${event}: ${script.replace(/\p{Cc}/gu, " ")}`),
});
rmSync(home, { recursive: true, force: true });
if (failure) {
  console.error(`denofetch: the ${failure.event} script of ${name}@${version} failed: it ${failure.ending}.`);
  process.exit(1);
}

// node-gyp's makefiles and objects name the compiler and the build folder, and nothing loads them.
if (existsSync(join(folder, "build/config.gypi"))) {
  const isLeftover = /^(Makefile|config\.gypi|\.deps|obj|obj\.target|node_gyp_bins)$|\.(mk|Makefile)$/;
  for (const parent of ["build", "build/Release"].map((path) => join(folder, path))) {
    const leftovers = existsSync(parent) ? readdirSync(parent).filter((entry) => isLeftover.test(entry)) : [];
    for (const entry of leftovers) rmSync(join(parent, entry), { recursive: true });
  }
}

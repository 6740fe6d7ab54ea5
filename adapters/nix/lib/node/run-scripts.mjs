// Usage: node run-scripts.mjs FOLDER NAME EVENT...
// Runs a package's lifecycle scripts as npm would. They are read from its files, so patches and overrides count.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

const [folder, name, ...events] = process.argv.slice(2);
const manifestFile = join(folder, "package.json");
const manifest = JSON.parse(fs.readFileSync(manifestFile, "utf8").trim());
const scripts = { ...manifest.scripts };
if (
  !scripts.install &&
  !scripts.preinstall &&
  manifest.gypfile !== false &&
  fs.existsSync(join(folder, "binding.gyp"))
) {
  scripts.install = "node-gyp rebuild";
}

const prefixes = [process.env.nodePrefix, join(process.execPath, "../..")].filter(Boolean);
const prefixWith = (path) => prefixes.find((prefix) => fs.existsSync(join(prefix, path)));
const NODE_GYP = "lib/node_modules/npm/node_modules/node-gyp/bin/node-gyp.js";
const nodeGyp = prefixWith(NODE_GYP) && join(prefixWith(NODE_GYP), NODE_GYP);

// The sandbox has no /usr/bin/env, on which npm's own node-gyp command depends.
const home = fs.mkdtempSync(join(tmpdir(), "home-"));
if (nodeGyp) {
  fs.writeFileSync(join(home, "node-gyp"), '#!/bin/sh\nexec "$NODE" "$npm_config_node_gyp" "$@"\n', { mode: 0o755 });
}

const flatten = (key, value) =>
  typeof value === "object" && value !== null
    ? Object.entries(value).flatMap(([inner, item]) => flatten(`${key}_${inner}`, item))
    : [[key, value === null || value === false ? "" : value]];
const { version, config, engines, bin } = manifest;

const env = {
  // Without these headers, node-gyp would download some.
  npm_config_nodedir: prefixWith("include/node/node_api.h"),
  npm_config_node_gyp: nodeGyp,
  ...process.env,
  ...Object.fromEntries(flatten("npm_package", { name, version, config, engines, bin, json: manifestFile })),
  PATH: [join(folder, ...name.split("/").map(() => ".."), ".bin"), process.env.PATH, home].join(delimiter),
  HOME: home,
  INIT_CWD: folder,
  NODE: process.execPath,
  PYTHONDONTWRITEBYTECODE: "1",
  npm_node_execpath: process.execPath,
  npm_command: "install",
  npm_config_user_agent: `denofetch npm/? node/${process.version} ${process.platform} ${process.arch}`,
};

for (const event of events.filter((event) => scripts[event])) {
  console.error(`> ${name}@${version} ${event}: ${scripts[event].replace(/\p{Cc}/gu, " ")}`);
  const { status } = spawnSync("sh", ["-c", scripts[event]], {
    cwd: folder,
    env: { ...env, npm_lifecycle_event: event, npm_lifecycle_script: scripts[event] },
    stdio: "inherit",
  });
  if (status !== 0) {
    console.error(`denofetch: the ${event} script of ${name}@${version} failed.`);
    console.error("Give it what it needs in an overlay (nativeBuildInputs, patches), or set lifeCycleScripts = [ ].");
    process.exit(1);
  }
}

// node-gyp's makefiles and objects name the compiler and the build folder, and nothing loads them.
if (fs.existsSync(join(folder, "build/config.gypi"))) {
  const isLeftover = /^(Makefile|config\.gypi|\.deps|obj|obj\.target|node_gyp_bins)$|\.(mk|Makefile)$/;
  for (const parent of ["build", "build/Release"].map((path) => join(folder, path)).filter(fs.existsSync)) {
    for (const entry of fs.readdirSync(parent).filter((entry) => isLeftover.test(entry))) {
      fs.rmSync(join(parent, entry), { recursive: true });
    }
  }
}

// deno-fmt-ignore-file
// deno-lint-ignore-file
// Runs a package's lifecycle scripts as npm would, on Node or on Deno.
//
// This folder is plain JavaScript and imports only Node's own modules, because Nix and Bazel run it with no denofetch
// installed. That rules out @npmcli/run-script and execa, which also take 30 and 130 ms of CPU time to load.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, dirname, join } from "node:path";
import process from "node:process";

const IS_DENO = "deno" in process.versions;
const IS_WINDOWS = process.platform === "win32";
const NODE_GYP = "node_modules/node-gyp/bin/node-gyp.js";
/** Where npm keeps the `node-gyp` command that it lends to scripts. */
const NPM_COMMANDS = "node_modules/@npmcli/run-script/lib/node-gyp-bin";
/** How much of a failed script's output is kept. The cause is usually at the end. */
const OUTPUT_CHARACTERS = 32_000;

/** Makes Deno load modules as Node does, and leave the project's config, lock and node_modules alone. */
export const DENO_AS_NODE = [
  "run",
  "--allow-all",
  "--quiet",
  "--no-config",
  "--no-lock",
  "--node-modules-dir=manual",
  "--unstable-bare-node-builtins",
  "--unstable-detect-cjs",
  "--unstable-sloppy-imports",
  "--unstable-unsafe-proto",
];

/** The package.json in `folder`. One that cannot be read counts as empty. */
export function readManifest(folder) {
  try {
    // `trim` also removes a byte order mark.
    return { ...JSON.parse(readFileSync(join(folder, "package.json"), "utf8").trim()) };
  } catch {
    return {};
  }
}

/** See runner.d.mts. */
export async function runLifecycleScripts(options) {
  const { folder, scripts, onStart, signal } = options;
  const commands = mkdtempSync(join(tmpdir(), "denofetch-commands-"));
  try {
    const environment = scriptEnvironment(options, commands);
    for (const [event, script] of scripts) {
      // A registry adds this script if the author had a binding.gyp, even one that was not published, as with fsevents.
      if (script === "node-gyp rebuild" && !existsSync(join(folder, "binding.gyp"))) continue;
      onStart?.(event, script);
      const env = { ...environment, npm_lifecycle_event: event, npm_lifecycle_script: script };
      const failure = await runShell(script, { cwd: folder, env, signal }, options.showOutput);
      if (failure) return { event, script, ...failure };
    }
    return undefined;
  } finally {
    rmSync(commands, { recursive: true, force: true });
  }
}

/** What npm gives every script of a package. The commands that the machine lacks are written to the folder `commands`. */
function scriptEnvironment({ folder, tree, name, version, env, initCwd, nodePrefix, nodeOnDeno }, commands) {
  const isPath = (variable) => (IS_WINDOWS ? variable.toUpperCase() : variable) === "PATH";
  // An outer `npm run` has described its own package in these.
  const isOuter = (variable) => /^npm_(package|lifecycle)_/i.test(variable);
  const inherited = Object.entries(env).filter(([variable]) => !isPath(variable) && !isOuter(variable));
  const searchPath = (env[Object.keys(env).find(isPath)] ?? "").split(delimiter).filter(Boolean);

  const realNode = IS_DENO ? findNodeBesidesDeno(searchPath) : process.execPath;
  const node = realNode ?? writeCommand(commands, "node", [process.execPath, ...DENO_AS_NODE, nodeOnDeno]);
  const prefixes = [nodePrefix, realNode && join(realNode, "../..")].filter(Boolean);
  const headers = prefixes.find((prefix) => existsSync(join(prefix, "include/node/node_api.h")));
  const npm = findNpm(prefixes, realNode, searchPath);
  const nodeGyp = env.npm_config_node_gyp ?? (npm && join(npm, NODE_GYP));
  // npm's own node-gyp command needs /usr/bin/env, which a Nix sandbox lacks.
  if (nodeGyp && !IS_WINDOWS) writeCommand(commands, "node-gyp", [node, nodeGyp]);

  const bins = binFolders(folder, tree ?? join(folder, ...name.split("/").map(() => "..")));
  const folders = realNode
    ? [...bins, ...searchPath, dirname(realNode), commands, ...(npm ? [join(npm, NPM_COMMANDS)] : [])]
    : [...bins, commands, ...searchPath];
  const { config, engines, bin } = readManifest(folder);
  const fields = { name, version, config, engines, bin, json: join(folder, "package.json") };
  return {
    // Without these headers, node-gyp would download some.
    ...(headers && { npm_config_nodedir: headers }),
    ...(npm && { npm_config_node_gyp: nodeGyp, npm_execpath: join(npm, "bin/npm-cli.js") }),
    ...Object.fromEntries([...inherited, ...flatten("npm_package", fields)]),
    PATH: folders.join(delimiter),
    INIT_CWD: initCwd,
    NODE: node,
    npm_node_execpath: node,
    npm_command: "install",
    npm_config_user_agent: `denofetch npm/? node/${process.version} ${process.platform} ${process.arch}`,
  };
}

/** The `.bin` of the package's own node_modules, and of each one above it up to `tree`, nearest first. */
function binFolders(folder, tree) {
  const found = [join(folder, "node_modules")];
  for (let above = dirname(folder); above.length > tree.length; above = dirname(above)) {
    if (basename(above) === "node_modules") found.push(above);
  }
  return [...found, tree].map((nodeModules) => join(nodeModules, ".bin"));
}

/** Deno 2.9 puts a link to itself on PATH as `node`. That one would read the project's config and write to its lock. */
function findNodeBesidesDeno(searchPath) {
  return findCommands(IS_WINDOWS ? "node.exe" : "node", searchPath).find(
    (file) => file !== realpathSync(process.execPath),
  );
}

function findCommands(name, searchPath) {
  const files = searchPath.map((folder) => join(folder, name));
  return files.filter((file) => existsSync(file)).map((file) => realpathSync(file));
}

/** The folder of the npm that came with Node, or else of the one on PATH. */
function findNpm(prefixes, node, searchPath) {
  return [
    ...prefixes.map((prefix) => join(prefix, "lib/node_modules/npm")),
    ...(node ? [join(dirname(node), "node_modules/npm")] : []),
    ...findCommands("npm", searchPath).map((command) => join(command, "../..")),
  ].find((folder) => existsSync(join(folder, NODE_GYP)));
}

/** Writes a command that runs `words`, followed by its own arguments. Gives its path. */
function writeCommand(folder, name, words) {
  const quote = (word) => (IS_WINDOWS ? `"${word}"` : `'${word.replaceAll("'", `'\\''`)}'`);
  const line = words.map(quote).join(" ");
  const file = join(folder, IS_WINDOWS ? `${name}.cmd` : name);
  writeFileSync(file, IS_WINDOWS ? `@${line} %*\r\n` : `#!/bin/sh\nexec ${line} "$@"\n`, { mode: 0o755 });
  return file;
}

/** Nested fields as npm names them: `config: { a: 1 }` becomes `npm_package_config_a`. */
function flatten(name, value) {
  if (value === undefined) return [];
  if (typeof value !== "object" || value === null) return [[name, value === null || value === false ? "" : `${value}`]];
  return Object.entries(value).flatMap(([key, inner]) => flatten(`${name}_${key}`, inner));
}

/** Gives nothing if the script succeeds. */
async function runShell(script, options, showOutput) {
  options.signal?.throwIfAborted();
  const output = showOutput ? "inherit" : "pipe";
  const child = IS_WINDOWS
    ? spawn(script, { ...options, shell: true, stdio: ["ignore", output, output] })
    : // Not `shell: true`, with which Deno rewrites the commands that it finds in the script.
      spawn("/bin/sh", ["-c", script], { ...options, stdio: ["ignore", output, output] });
  const streams = showOutput ? [] : [child.stdout, child.stderr];
  let text = "";
  for (const stream of streams) {
    stream.setEncoding("utf8").on("data", (more) => (text = (text + more).slice(-OUTPUT_CHARACTERS)));
  }
  try {
    const [code, killedBy] = await once(child, "close");
    options.signal?.throwIfAborted();
    if (code === 0) return undefined;
    return { ending: killedBy ? `was ended by ${killedBy}` : `exited with code ${code}`, output: text };
  } catch (error) {
    options.signal?.throwIfAborted();
    throw error;
  } finally {
    // After an abort, the shell's own children may hold the pipes open.
    for (const stream of streams) stream.destroy();
  }
}

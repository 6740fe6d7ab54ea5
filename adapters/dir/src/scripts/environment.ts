import { existsSync, realpathSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import type { NodePackage, Settings } from "@denofetch/core";
import { readManifest } from "./manifest.ts";

type Environment = Record<string, string | undefined>;

/** Registry credentials, which a script could print or store, and what an outer `npm run` said of its own package. */
const WITHHELD =
  /^(DENO_AUTH_TOKENS|DEPOT_AUTH_TOKEN|(NPM|NODE_AUTH)_TOKEN|npm_config_.*_(auth|authtoken|password)|npm_config__(auth|authtoken|password)|npm_(package|lifecycle)_.*)$/i;

/** What npm gives the scripts of the package in `folder`, but for the variables that name the script. */
export function scriptEnvironment(node: NodePackage, folder: string, settings: Readonly<Settings>): Environment {
  const inherited = Object.entries(settings.env).filter(([name]) => !WITHHELD.test(name));
  const isPath = ([name]: [string, unknown]): boolean =>
    (process.platform === "win32" ? name.toUpperCase() : name) === "PATH";
  const searchPath = (inherited.find(isPath)?.[1] ?? "").split(delimiter).filter(Boolean);
  const npm = findNpm(searchPath);
  const nodePrefix = join(dirname(process.execPath), "..");
  const dependencyBins = join(folder, ...node.name.split("/").map(() => ".."), ".bin");

  return {
    // Without these headers, node-gyp would download some.
    ...(existsSync(join(nodePrefix, "include/node/node_api.h")) && { npm_config_nodedir: nodePrefix }),
    ...(npm && {
      npm_config_node_gyp: join(npm, "node_modules/node-gyp/bin/node-gyp.js"),
      npm_execpath: join(npm, "bin/npm-cli.js"),
    }),
    ...Object.fromEntries(inherited.filter((entry) => !isPath(entry))),
    ...manifestVariables(folder),
    PATH: [dependencyBins, ...searchPath, dirname(process.execPath), ...(npm ? [join(npm, GYP_SHIMS)] : [])].join(
      delimiter,
    ),
    INIT_CWD: settings.projectDir,
    NODE: process.execPath,
    npm_node_execpath: process.execPath,
    npm_command: "install",
    npm_config_user_agent: `denofetch npm/? node/${process.version} ${process.platform} ${process.arch}`,
    npm_package_name: node.name,
    npm_package_version: node.version,
    npm_package_json: join(folder, "package.json"),
  };
}

/** Where npm keeps the `node-gyp` command that it lends to scripts. */
const GYP_SHIMS = "node_modules/@npmcli/run-script/lib/node-gyp-bin";

/** The folder of the npm that came with this Node, or else of the one on PATH. */
function findNpm(searchPath: string[]): string | undefined {
  const beside = ["../lib/node_modules/npm", "node_modules/npm"].map((path) => join(dirname(process.execPath), path));
  const commands = searchPath.map((folder) => join(folder, "npm")).filter((command) => existsSync(command));
  const candidates = [...beside, ...commands.map((command) => join(realpathSync(command), "../.."))];
  return candidates.find((folder) => existsSync(join(folder, GYP_SHIMS)));
}

/** `npm_package_config_*` and the like: the fields of package.json that npm flattens. */
function manifestVariables(folder: string): Environment {
  const flatten = (name: string, value: unknown): [string, string][] =>
    typeof value === "object" && value !== null
      ? Object.entries(value).flatMap(([key, inner]) => flatten(`${name}_${key}`, inner))
      : [[name, value === null || value === false ? "" : String(value)]];
  const manifest = readManifest(folder);
  const fields = ["config", "engines", "bin"].filter((field) => manifest[field] !== undefined);
  return Object.fromEntries(fields.flatMap((field) => flatten(`npm_package_${field}`, manifest[field])));
}

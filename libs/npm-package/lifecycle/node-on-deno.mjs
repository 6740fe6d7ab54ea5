// deno-fmt-ignore-file
// deno-lint-ignore-file
// The `node` command of lifecycle scripts, on a machine that has only Deno. It takes the arguments that such scripts
// give to Node: a file, -e, -p, -r or -v. Node's other flags only tune the runtime, and are dropped.
import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import process from "node:process";
import { DENO_AS_NODE } from "./runner.mjs";

const require = createRequire(join(process.cwd(), "[eval]"));
const args = process.argv.slice(2);
const preloads = [];
let code;
let prints = false;

while (args[0]?.startsWith("-")) {
  const [, flag, attached] = /^([^=]*)(?:=(.*))?$/s.exec(args.shift());
  if (flag === "--") break;
  if (flag === "-v" || flag === "--version") [code, prints] = ["process.version", true];
  else if (flag === "-r" || flag === "--require") preloads.push(require.resolve(attached ?? args.shift()));
  else if (/^(-e|-p|-pe|--eval|--print)$/.test(flag)) {
    code = attached ?? args.shift();
    prints = flag.includes("p");
  }
}

if (code !== undefined) {
  process.argv.splice(1, Infinity, ...args);
  for (const file of preloads) require(file);
  Object.assign(globalThis, { require, module: { exports: {} }, exports: {} });
  const value = (0, eval)(code);
  if (prints) console.log(value);
} else if (args.length > 0) {
  // As Node does, this adds a missing extension and follows the link of a bin.
  const file = require.resolve(resolve(args[0]));
  // It gets a process of its own, since many scripts do their work only if they are the main module.
  const denoArgs = [...DENO_AS_NODE, ...preloads.map((preload) => `--preload=${preload}`), file, ...args.slice(1)];
  // A Deno that the script starts through `process.execPath` gets none of our flags, but inherits this.
  const env = { ...process.env, DENO_COMPAT: "1" };
  const { status, error } = spawnSync(process.execPath, denoArgs, { env, stdio: "inherit" });
  if (error) throw error;
  process.exit(status ?? 1);
} else {
  console.error("This node is Deno, which runs a file or the code of -e. Install Node for a script that needs more.");
  process.exit(1);
}

// Runs before anything is installed, so it uses Node's own modules alone.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** Enters the repository, installs its dependencies unless they are current, and builds it. */
export function installAndBuild() {
  process.chdir(fileURLToPath(new URL("../..", import.meta.url)));
  if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
    npm("ci", "--ignore-scripts", "--no-audit", "--no-fund");
  }
  npm("run", "--silent", "build");
}

function npm(...args) {
  const { status } = spawnSync("npm", args, { stdio: "inherit" });
  if (status === 0) return;
  console.error(`npm ${args.join(" ")} failed.`);
  process.exit(1);
}

// Makes all of dist/, as the package ships it. npm runs this for `npm pack`, and when it installs from a git URL.
import { existsSync } from "node:fs";

if (!existsSync("node_modules/esbuild")) {
  // For a global install from git, npm leaves out the tools that this needs.
  console.error("denofetch cannot be built: its development dependencies are not installed. Run `npm ci` first.");
  console.error("To install it globally from a git URL, run `npm pack URL`, and install the tarball that this makes.");
  process.exit(1);
}

await import("./bundle.mjs");
await import("./declarations.mjs");
await import("./plan-schema.mjs");
await import("./licenses.mjs");

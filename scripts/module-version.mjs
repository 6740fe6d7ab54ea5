// Gives the Bazel module the package's version. Lerna runs this after it has raised that, and before it commits.
import { readFileSync, writeFileSync } from "node:fs";

const { version } = JSON.parse(readFileSync("package.json", "utf8"));
const module = readFileSync("MODULE.bazel", "utf8");
writeFileSync("MODULE.bazel", module.replace(/(?<=^ {4}version = ")[^"]+/m, version));

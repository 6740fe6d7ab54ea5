import { copyFile } from "node:fs/promises";
import { join } from "node:path";
import { cachedFolder } from "./cache.mjs";
import { npmWorkspace } from "./npm-client.mjs";

const BINARY_PACKAGE = `node-${process.platform === "darwin" && process.arch === "arm64" ? "bin-darwin" : process.platform}-${process.arch}`;

/** The path of a Node of this major version: the one that runs the tests, or else one from its npm package. */
export async function nodeBinary(major) {
  if (process.versions.node.startsWith(`${major}.`)) return process.execPath;
  const folder = await cachedFolder(`node/${major}`, async (draft) => {
    const { dir, npm } = await npmWorkspace();
    await npm("install", "--no-save", `${BINARY_PACKAGE}@${major}`);
    await copyFile(join(dir, "node_modules", BINARY_PACKAGE, "bin/node"), join(draft, "node"));
  });
  return join(folder, "node");
}

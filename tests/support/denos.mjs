import { copyFile } from "node:fs/promises";
import { join } from "node:path";
import { cachedFolder } from "./cache.mjs";
import { npmWorkspace } from "./npm-client.mjs";

export const DENO_VERSIONS = ["2.0.6", "2.3.5", "2.5.7", "2.9.6"];
export const OLDEST_DENO = DENO_VERSIONS[0];
export const LATEST_DENO = DENO_VERSIONS.at(-1);

const BINARY_PACKAGE = `@deno/${process.platform}-${process.arch}${process.platform === "linux" ? "-glibc" : ""}`;

/** The path of the real binary, taken from Deno's npm package. */
export async function denoBinary(version = LATEST_DENO) {
  const folder = await cachedFolder(`deno/${version}`, async (draft) => {
    const { dir, npm } = await npmWorkspace();
    await npm("install", "--no-save", `${BINARY_PACKAGE}@${version}`);
    await copyFile(join(dir, "node_modules", BINARY_PACKAGE, "deno"), join(draft, "deno"));
  });
  return join(folder, "deno");
}

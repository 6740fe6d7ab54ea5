import { createHash } from "node:crypto";
import { copyFile, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { cachedFolder } from "./cache.mjs";
import { npmWorkspace } from "./npm-client.mjs";

/** npm sees the registry as it was on this day, so one list of specs always gives one graph. */
const AS_OF = "2025-08-15";

export const GRAPHS = {
  /** CommonJS with bins and aliases (cowsay), a peer (react-dom), types, and a native addon for many platforms. */
  small: [
    "cowsay@1.6.0",
    "ms@2.1.3",
    "react@18.3.1",
    "react-dom@18.3.1",
    "@types/react@18.3.12",
    "@types/react-dom@18.3.1",
    "preact@10.25.4",
    "preact-render-to-string@6.5.13",
    "@node-rs/crc32@1.10.6",
  ],
  /** An install script and a native program. `deno bundle` downloads this version. */
  esbuild: ["esbuild@0.25.5"],
  /** What `deno check` downloads by itself on 2.0.6, 2.3.5 and 2.5.7. */
  nodeTypes: ["a@npm:@types/node@22.5.4", "b@npm:@types/node@22.15.15", "c@npm:@types/node@24.2.0"],
  /** Over 500 packages and about 20,000 files. */
  large: [
    "vite@6.3.5",
    "eslint@9.30.1",
    "eslint-plugin-import@2.32.0",
    "@babel/core@7.28.0",
    "@babel/preset-env@7.28.0",
    "express@4.21.2",
    "date-fns@4.1.0",
    "lodash@4.17.21",
    "rxjs@7.8.2",
    "jest@29.7.0",
  ],
};

/**
 * Has npm resolve `specs` and download every tarball, those of other platforms too.
 * @returns {Promise<{ manifest: object, integrity: string, shasum: string, file: string, fileCount: number }[]>}
 */
export async function npmGraph(specs) {
  const key = createHash("sha256")
    .update([AS_OF, ...specs].join("\n"))
    .digest("hex")
    .slice(0, 16);
  const folder = await cachedFolder(`npm-graphs/${key}`, (draft) => download(specs, draft));
  const packages = JSON.parse(await readFile(join(folder, "index.json"), "utf8"));
  return packages.map((entry) => ({ ...entry, file: join(folder, entry.file) }));
}

async function download(specs, folder) {
  const { dir, cache, npm } = await npmWorkspace();
  const lockFlags = ["--package-lock-only", "--package-lock", "--omit-lockfile-registry-resolved=false"];
  await npm("install", ...lockFlags, `--before=${AS_OF}`, ...specs);
  const lock = JSON.parse(await readFile(join(dir, "package-lock.json"), "utf8"));
  const entries = new Map(
    Object.values(lock.packages).flatMap((entry) => (entry.resolved ? [[entry.resolved, entry]] : [])),
  );
  await npm("cache", "add", ...entries.keys());

  const packages = [];
  for (const entry of entries.values()) {
    const source = contentPath(cache, entry.integrity);
    const shasum = createHash("sha1")
      .update(await readFile(source))
      .digest("hex");
    const { packageJson, fileCount } = await inspect(source);
    // The lock holds what the registry adds to package.json.
    const { version, bin, deprecated, hasInstallScript } = entry;
    const manifest = { ...packageJson, version, bin, deprecated, hasInstallScript };
    packages.push({ manifest, integrity: entry.integrity, shasum, file: `${shasum}.tgz`, fileCount });
    await copyFile(source, join(folder, `${shasum}.tgz`));
  }
  await writeFile(join(folder, "index.json"), JSON.stringify(packages));
}

function contentPath(cache, integrity) {
  const [algorithm, digest] = integrity.split("-");
  const hex = Buffer.from(digest, "base64").toString("hex");
  return join(cache, "_cacache/content-v2", algorithm, hex.slice(0, 2), hex.slice(2, 4), hex.slice(4));
}

async function inspect(file) {
  const { list } = await import("tar");
  const chunks = [];
  let fileCount = 0;
  const onReadEntry = (entry) => {
    if (entry.type === "File") fileCount++;
    if (!/^[^/]+\/package\.json$/.test(entry.path)) return;
    chunks.length = 0;
    entry.on("data", (chunk) => chunks.push(chunk));
  };
  list({ file, sync: true, onReadEntry });
  return { packageJson: JSON.parse(Buffer.concat(chunks).toString()), fileCount };
}

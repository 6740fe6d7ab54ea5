import { utimesSync } from "node:fs";
import { join } from "node:path";
import { readFiles, tempDir, writeFiles } from "../../../../tests/support/index.mjs";
import { pruneCache } from "./prune-cache.ts";

const DAY_MS = 24 * 60 * 60 * 1000;

test("pruning spares recent files if asked, and always a running download and what is not the cache's", async () => {
  const dir = tempDir();
  const [old, kept] = [
    ["v1/sha256/old", "v1/tmp/abandoned"],
    ["mine.txt", "v1/tmp/running"],
  ];
  writeFiles(dir, Object.fromEntries([...old, ...kept, "v1/sha256/recent"].map((path) => [path, "123"])));
  const past = new Date(Date.now() - 2 * DAY_MS);
  for (const path of [...old, "mine.txt"]) utimesSync(join(dir, path), past, past);

  expect(await pruneCache(dir, { olderThanMs: DAY_MS })).toEqual({ files: 2, bytes: 6 });
  expect(await pruneCache(dir)).toEqual({ files: 1, bytes: 3 });
  expect(Object.keys(readFiles(dir))).toEqual(kept);
});

test("a cache that does not exist has nothing to prune", async () => {
  expect(await pruneCache(join(tempDir(), "none"))).toEqual({ files: 0, bytes: 0 });
});

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { makeTarball, tempDir } from "../../../tests/support/index.mjs";
import { readTarballFiles } from "./tarball.ts";

function read(bytes, limits) {
  const file = join(tempDir(), "a.tgz");
  writeFileSync(file, bytes);
  const wanted = (path) => path === "package.json";
  return readTarballFiles(file, {
    label: "a.tgz",
    wanted,
    limits: { unpackedBytes: 2 ** 30, unpackedEntries: 100, ...limits },
  });
}

const failing = (code, message) => ({ code, message: expect.stringContaining(message) });
const twoFiles = makeTarball(["a", "b"].map((name) => ({ path: `package/${name}`, content: "12345" })));

test("files are seen as Deno unpacks them: below any first folder, the last of two, and no links", async () => {
  const { paths, contents } = await read(
    makeTarball([
      { path: "package/package.json", content: "first" },
      { path: "other/./package.json", content: "last".repeat(20_000) },
      { path: "package/lib", type: "Directory" },
      { path: `package/lib/${"long".repeat(40)}.js` },
      { path: "package/link", type: "SymbolicLink", linkpath: "package.json" },
    ]),
  );
  expect([...paths]).toEqual(["package.json", `lib/${"long".repeat(40)}.js`]);
  expect([...contents].map(([path, bytes]) => [path, String(bytes)])).toEqual([
    ["package.json", "last".repeat(20_000)],
  ]);
});

test("an archive may reach its limits, but not pass them", async () => {
  expect((await read(twoFiles, { unpackedBytes: 10, unpackedEntries: 2 })).paths.size).toBe(2);
  await expect(read(twoFiles, { unpackedBytes: 9 })).rejects.toMatchObject(failing("LIMIT_EXCEEDED", "9 bytes"));
  await expect(read(twoFiles, { unpackedEntries: 1 })).rejects.toMatchObject(failing("LIMIT_EXCEEDED", "1 entries"));
});

test("entries that are skipped count too", async () => {
  const skipped = makeTarball([{ path: "package/a", type: "SparseFile", content: Buffer.alloc(2 ** 20) }]);
  await expect(read(skipped, { unpackedBytes: 1000 })).rejects.toMatchObject(failing("LIMIT_EXCEEDED", "1000 bytes"));
});

test("a file too large for memory is refused", async () => {
  const large = makeTarball([{ path: "package/package.json", content: Buffer.alloc(16 * 2 ** 20 + 1) }]);
  await expect(read(large)).rejects.toMatchObject(failing("LIMIT_EXCEEDED", "for its package.json"));
});

test("what follows the end mark is not read", async () => {
  const padded = Buffer.concat([twoFiles, gzipSync(Buffer.alloc(2 ** 20))]);
  expect((await read(padded, { unpackedBytes: 10 })).paths.size).toBe(2);
});

test("an archive with no end mark is read", async () => {
  expect((await read(gzipSync(gunzipSync(twoFiles).subarray(0, -1024)))).paths.size).toBe(2);
});

test.each([
  ["a web page", Buffer.from("<html></html>")],
  ["gzipped text", gzipSync("text ".repeat(500))],
  ["a cut download", twoFiles.subarray(0, 40)],
  ["a cut archive", gzipSync(gunzipSync(twoFiles).subarray(0, 514))],
])("%s is no tarball", async (_, bytes) => {
  await expect(read(bytes)).rejects.toMatchObject(failing("ARCHIVE_INVALID", "Cannot unpack a.tgz"));
});

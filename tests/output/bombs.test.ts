import { gunzipSync, gzipSync } from "node:zlib";
import { Header } from "tar";
import { makeTarball, startNetwork } from "../support/index.mjs";
import { MANY, npmProject, publishAll } from "./npm-project.ts";

const network = await startNetwork();
afterAll(() => network.close());

// Gzip files may be joined, which makes a bomb cheap to build.
const repeat = (piece, times) => Buffer.concat(Array(times).fill(gzipSync(piece)));
const header = (path, size, type = "File") => {
  const entry = new Header({ path, size, type, mode: 0o644 });
  entry.encode();
  return entry.block;
};
const emptyFile = gunzipSync(makeTarball([{ path: "package/a" }])).subarray(0, 512);

test.each([
  ["unpackedBytes", () => [gzipSync(header("package/zeros", 5 * 2 ** 30)), repeat(Buffer.alloc(2 ** 24), 320)]],
  ["unpackedEntries", () => [repeat(Buffer.concat(Array(1000).fill(emptyFile)), 501)]],
])("an archive over the default limits.%s is refused in little memory", async (limit, pieces) => {
  const tarball = Buffer.concat([...pieces(), gzipSync(Buffer.alloc(1024))]);
  const project = npmProject(network, { "bomb@1.0.0": network.npm.publish("bomb@1.0.0", {}, { tarball }) });
  project.write({ "peak.cjs": 'process.on("exit", () => console.log(process.resourceUsage().maxRSS));' });
  const { exitCode, stdout, stderr } = await project.denofetch([], {
    reject: false,
    env: { NODE_OPTIONS: "-r ./peak.cjs" },
  });
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining(`limits.${limit}`)]);
  expect(Number(stdout)).toBeLessThan(400_000);
  expect(project.exists(".deno-dir")).toBe(false);
});

test("all bad archives of a run are named, as text, whichever thread met them", async () => {
  const escaping = makeTarball([{ path: "package/../../../../../../../../\x1b[2Jescaped" }]);
  const project = npmProject(network, {
    ...publishAll(network, MANY),
    "escaping@1.0.0": network.npm.publish("escaping@1.0.0", {}, { tarball: escaping }),
    "garbled@1.0.0": network.npm.publish("garbled@1.0.0", {}, { tarball: Buffer.from("not an archive") }),
  });
  const { exitCode, stdout, stderr } = await project.denofetch(["--json"], { reject: false });
  expect(exitCode).toBe(1);
  expect(JSON.parse(stdout).errors).toMatchObject([
    { code: "ARCHIVE_UNSAFE", package: "npm:escaping@1.0.0" },
    { code: "ARCHIVE_INVALID", package: "npm:garbled@1.0.0" },
  ]);
  expect(stderr).not.toContain("\x1b");
  expect(Object.keys(project.tree(".."))).toEqual(["app/deno.json", "app/deno.lock", "app/denofetch.lock"]);
});

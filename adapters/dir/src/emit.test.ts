import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { DenofetchError } from "@denofetch/core";
import { DEFAULT_LIMITS } from "@denofetch/core/internal";
import { diskReader, integrityOf } from "@denofetch/core/toolkit";
import { makeTarball, readFiles, readTree, tempDir, writeFiles } from "../../../tests/support/index.mjs";
import { emitTree } from "./emit.ts";
import { JobPool } from "./pool.ts";

let root, out, warnings;
beforeEach(() => {
  root = tempDir();
  out = join(root, "project/out");
  warnings = [];
});

/** Runs the adapter on steps that carry their artifact's `bytes`. One with none fails to download. */
function emit(steps, { limits = {}, check = false, tree = "deno-dir", importers = [] } = {}) {
  const sources = new Map();
  const planned = steps.map(({ bytes, ...step }) => {
    if (step.kind !== "place" && step.kind !== "extract") return { tree, ...step };
    const url = `https://example.test/${step.path}`;
    sources.set(url, bytes);
    return { tree, url, ...step };
  });
  const artifacts = [...sources].map(([url, bytes]) => ({ url, integrity: integrityOf(bytes ?? "") }));
  const downloads = {
    async read({ url }) {
      if (sources.get(url) === undefined) throw new DenofetchError("NOT_FOUND", `No ${url}`);
      return Buffer.from(sources.get(url));
    },
    async file(artifact) {
      const file = join(tempDir(), "download");
      fs.writeFileSync(file, await this.read(artifact));
      return file;
    },
  };
  const workspaceDir = join(root, "project");
  const settings = {
    allowScripts: [],
    entry: [],
    exclude: [],
    env: {},
    network: { concurrency: 1 },
    limits: { ...DEFAULT_LIMITS, ...limits },
    cwd: root,
    projectDir: workspaceDir,
    workspaceDir,
    cacheDir: join(root, "cache"),
  };
  const { signal } = new AbortController();
  return emitTree(
    { packages: [{ id: "test", artifacts }], steps: planned, importers },
    { out, tree, platform: "linux-x64", check },
    { downloads, files: diskReader, settings, log: { warn: (text) => warnings.push(text) }, signal },
    { pool: new JobPool(signal), lock: { entries: [], redirects: {} } },
  );
}

const archive = (path, entries, rest?) => ({ kind: "extract", path, bytes: makeTarball(entries), ...rest });
const pkg = (path, files, rest?) =>
  archive(
    path,
    Object.entries(files).map(([name, content]) => ({ path: `package/${name}`, content })),
    rest,
  );
const contents = (folder = out) =>
  Object.fromEntries(
    Object.entries(readFiles(folder)).flatMap(([path, bytes]) =>
      /^\.(denofetch-state|gitignore)$/.test(path) ? [] : [[path, `${bytes}`]],
    ),
  );
const modeOf = (path) => (fs.statSync(join(out, path)).mode & 0o7777).toString(8);
const failure = (code, text = "") => ({ code, message: expect.stringContaining(text), hint: expect.any(String) });

test("carries out all five kinds of step, for the platform alone", async () => {
  const diff =
    "--- a/index.js\n+++ b/index.js\n@@ -1 +1 @@\n-old\n+né\n--- /dev/null\n+++ b/new/file\n@@ -0,0 +1 @@\n+added\n";
  const removal = "--- a/doc/gone\n+++ /dev/null\n@@ -1 +0,0 @@\n-x\n";
  await emit([
    { kind: "place", path: "a/placed", bytes: "body", trailer: "+trailer", executable: true },
    { kind: "link", path: "b/link", target: "../a/placed" },
    { kind: "link", path: "b/local", target: "packages/lib", local: true },
    { kind: "write", path: "mac", text: "", platforms: ["darwin-arm64"] },
    pkg("p", { "index.js": "old\n", "doc/gone": "x\n", replaced: "1" }),
    { kind: "patch", path: "p", name: "fix", diff: diff + removal },
    { kind: "link", path: "p/node_modules/self", target: ".." },
    { kind: "write", path: "p/replaced", text: "2" },
  ]);
  expect(contents()).toEqual({
    "a/placed": "body+trailer",
    "p/index.js": "né\n",
    "p/new/file": "added\n",
    "p/replaced": "2",
  });
  expect(readTree(out)).toMatchObject({
    "b/link": "link ../a/placed",
    "b/local": "link ../../packages/lib",
    "p/node_modules/self": "link ..",
  });
  expect([modeOf("a/placed"), fs.existsSync(join(out, "p/doc"))]).toEqual(["755", false]);
});

test("unpacks as Deno does, with modes of 644 and 755", async () => {
  const long = `${"long/".repeat(60)}é`;
  const entries = [
    { path: "top-level-file", content: "dropped" },
    { path: "./dot", content: "1", mode: 0o600 },
    { path: "other//a/./b", content: "2", mode: 0o4711 },
    { path: "package/twice", content: "first", mode: 0o755 },
    { path: "package/twice", content: "last", mode: 0o444 },
    { path: "package/lib/../bin", content: "3" },
    { path: "package/empty", type: "Directory", mode: 0o700 },
    { path: "package/symlink", type: "SymbolicLink", linkpath: "bin" },
    { path: "package/hardlink", type: "Link", linkpath: "package/bin" },
    { path: "package/c:\\d e", content: "4" },
    { path: `package/${long}`, content: "5" },
  ];
  const steps = [archive("p", entries, { executables: ["bin"] })];
  await emit(steps);
  expect(Object.keys(readTree(join(out, "p"))).sort()).toEqual(["a/b", "bin", "c:\\d e", "dot", long, "twice"]);
  expect(contents()["p/twice"]).toBe("last");
  expect(["dot", "a/b", "twice", "bin", "empty"].map((name) => modeOf(`p/${name}`))).toEqual([
    "644",
    "755",
    "644",
    "755",
    "755",
  ]);
  expect(await emit(steps)).toMatchObject({ changed: false });
});

test.each(["gnu", "pax", "ustar"])(
  "unpacks what tar --format=%s packed, with a file that spans buffers",
  async (format) => {
    const source = tempDir();
    const big = Buffer.alloc(3 * 2 ** 20 + 1, "0123456");
    writeFiles(source, {
      [`package/${"d".repeat(90)}/${"n".repeat(90)}`]: "deep",
      "package/big": big,
      "package/z": "",
    });
    const bytes = gzipSync(
      execFileSync("tar", ["-cC", source, `--format=${format}`, "package"], { maxBuffer: 2 ** 26 }),
      { level: 1 },
    );
    await emit([{ kind: "extract", path: "p", bytes }]);
    expect(readTree(join(out, "p"))).toEqual(readTree(join(source, "package")));
    await emit([{ kind: "extract", path: "p", bytes }], { check: true });
  },
);

describe("hostile content", () => {
  test.each(["package/../../../../../../escaped", "../escaped", "/escaped", "package/a/.."])(
    "refuses the entry %s",
    async (path) => {
      const refused = emit([archive("p", [{ path, content: "x" }], { package: "npm:evil@1" })]);
      await expect(refused).rejects.toMatchObject({ ...failure("ARCHIVE_UNSAFE", path), package: "npm:evil@1" });
      expect(fs.readdirSync(root)).toEqual([]);
    },
  );

  test("a link in an archive, and then a file through it, stays inside", async () => {
    const outside = tempDir();
    const link = { path: "package/way", type: "SymbolicLink", linkpath: outside };
    await emit([archive("p", [link, { path: "package/way/file", content: "x" }])]);
    expect([contents(), contents(outside)]).toEqual([{ "p/way/file": "x" }, {}]);
  });

  test.each([
    ["outside a package", []],
    ["inside a package", [pkg("p", {})]],
  ])("a link step, and then a step through it, is refused %s", async (_, first) => {
    const outside = tempDir();
    const link = { kind: "link", path: "p/way", target: outside };
    const refused = emit([...first, link, { kind: "link", path: "p/way/x", target: "y" }]);
    await expect(refused).rejects.toMatchObject(failure("OUTPUT_PATH", "way"));
    expect(fs.readdirSync(outside)).toEqual([]);
  });

  test("a link of an earlier run is replaced, not written through", async () => {
    const outside = tempDir();
    await emit([{ kind: "link", path: "way", target: outside }]);
    await emit([pkg("way/p", { a: "1" })]);
    expect([contents(), contents(outside)]).toEqual([{ "way/p/a": "1" }, {}]);
  });

  test("a patch cannot leave its package", async () => {
    const diff = "--- /dev/null\n+++ b/../escaped\n@@ -0,0 +1 @@\n+x\n";
    const refused = emit([pkg("p", {}), { kind: "patch", path: "p", name: "evil", diff }]);
    await expect(refused).rejects.toMatchObject(failure("PATCH_FAILED", "outside the package"));
  });

  const tar = gunzipSync(makeTarball([{ path: "package/a", content: "x".repeat(2000) }]));
  test.each([
    ["no gzip", Buffer.from("<html>Please log in</html>")],
    ["too deep", execFileSync("tar", ["-czP", `--transform=s,^,${"x/".repeat(20_000)},`, "/dev/null"])],
    ["too long in a name", makeTarball([{ path: `package/${"x".repeat(300)}` }])],
    ["cut gzip", gzipSync(tar).subarray(0, 40)],
    ["no tar", gzipSync("text ".repeat(200))],
    ["cut tar", gzipSync(tar.subarray(0, 1024))],
    ["a damaged header", gzipSync(Buffer.concat([Buffer.from("q"), tar.subarray(1)]))],
  ])("names an archive that is %s", async (_, bytes) => {
    await expect(emit([{ kind: "extract", path: "p", bytes }])).rejects.toMatchObject(failure("ARCHIVE_INVALID", "/p"));
  });

  test.each([
    ["unpackedBytes", 10, { a: "123456", b: "123456" }],
    ["unpackedEntries", 2, { a: "", "./a": "", "././a": "" }],
    ["unpackedEntries", 3, { "a/b/c/d/e": "", f: "" }],
  ])("holds an archive to limits.%s of %d", async (name, limit, files) => {
    const refused = emit([pkg("p", files)], { limits: { [name]: limit } });
    await expect(refused).rejects.toMatchObject({ code: "LIMIT_EXCEEDED", hint: expect.stringContaining(name) });
    await emit([pkg("p", files)], { limits: { [name]: limit * 3 } });
  });
});

test("reports all failures at once, and leaves the output as it was", async () => {
  await emit([pkg("p", { a: "1" })]);
  const before = readFiles(out);
  const error = await emit([pkg("q", { a: "1" }), { kind: "extract", path: "x" }, { kind: "place", path: "y" }]).catch(
    (e) => e,
  );
  expect(error.errors.map(({ message }) => message)).toEqual([
    "No https://example.test/x",
    "No https://example.test/y",
  ]);
  expect(readFiles(out)).toEqual(before);
});

describe("a second run", () => {
  const steps = [pkg("npm/a/1", { "index.js": "good", "lib/b.js": "b" }), pkg("npm/z/1", { z: "z" })];
  const clean = { "npm/a/1/index.js": "good", "npm/a/1/lib/b.js": "b", "npm/z/1/z": "z" };

  test("mends an edit of the same size and time, and rebuilds that package alone", async () => {
    await emit(steps);
    const file = join(out, "npm/a/1/index.js");
    const [{ mtime }, { ino }] = [fs.statSync(file), fs.statSync(join(out, "npm/z/1/z"))];
    fs.writeFileSync(file, "evil");
    fs.utimesSync(file, mtime, mtime);
    await expect(emit(steps, { check: true })).rejects.toMatchObject(
      failure("OUTPUT_STALE", "npm/a/1/index.js was changed"),
    );
    expect(await emit(steps)).toMatchObject({ changed: true });
    expect([contents(), fs.statSync(join(out, "npm/z/1/z")).ino]).toEqual([clean, ino]);
  });

  test("drops a package together with Deno's mark, since Deno would take the folder for the package", async () => {
    await emit(steps);
    writeFiles(out, { "npm/a/1/.scripts-warned-1": "" });
    await emit([]);
    expect([fs.existsSync(join(out, "npm/a")), warnings]).toEqual([false, []]);
  });

  test("leaves no folder behind of a package that was once a placeholder", async () => {
    const placeholder = [{ kind: "write", path: "npm/a/1/placeholder", text: "" }];
    for (const history of [[placeholder], [placeholder, steps]]) {
      for (const each of history) {
        await emit(each);
        writeFiles(out, { "npm/a/1/.scripts-warned-1": "" });
      }
      await emit([]);
      expect(fs.existsSync(join(out, "npm/a"))).toBe(false);
    }
  });

  test("leaves what others put into a package, when it mends or drops it", async () => {
    await emit(steps);
    const marker = { "npm/a/1/notes.txt": "" };
    writeFiles(out, marker);
    await emit(steps, { check: true });
    fs.rmSync(join(out, "npm/a/1/lib"), { recursive: true });
    await emit(steps);
    expect(contents()).toEqual({ ...clean, ...marker });
    await emit([]);
    expect(contents()).toEqual(marker);
    expect(warnings).toEqual([expect.stringContaining("npm/a/1 is no longer needed")]);
    await emit(steps);
    expect(contents()).toEqual({ ...clean, ...marker });
  });
});

test("links a member's node_modules into the tree, and removes only its own link", async () => {
  writeFiles(root, { "project/a/mod.ts": "", "project/b/node_modules/mine": "" });
  const importers = ["a", "b"].map((path) => ({ path, nodeModules: "members/x" }));
  const steps = [{ kind: "write", path: "members/x/file", text: "1" }];
  await emit(steps, { tree: "node-modules", importers });
  expect(fs.readlinkSync(join(root, "project/a/node_modules"))).toBe("../out/members/x");
  expect(warnings).toEqual([expect.stringContaining("b/node_modules is not from denofetch")]);
  await emit([], { tree: "node-modules", importers: [{ path: "b" }] });
  expect(Object.keys(readTree(join(root, "project"), { ignore: /^out/ }))).toEqual(["a/mod.ts", "b/node_modules/mine"]);
});

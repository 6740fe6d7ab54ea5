import * as fs from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { readFiles, tempDir, writeFiles } from "../../../tests/support/index.mjs";
import { syncFolder } from "./sync-folder.ts";

const sync = (out, files, options?) =>
  syncFolder(out, new Map(Object.entries(files).map(([path, content]) => [path, { content }])), options);
const contents = (out) =>
  Object.fromEntries(
    Object.entries(readFiles(out)).flatMap(([path, bytes]) =>
      path === ".denofetch-state" ? [] : [[path, `${bytes}`]],
    ),
  );
const stateOf = (out) => fs.readFileSync(join(out, ".denofetch-state"), "utf8");
const failure = (code, text = "") => ({ code, message: expect.stringContaining(text), hint: expect.any(String) });

let out;
beforeEach(() => {
  out = join(tempDir(), "a é #1");
});

test("writes, updates and removes its own files, and says what happened", async () => {
  expect(await sync(out, { a: "1", "lib/deep/b": "2" })).toEqual({ changed: true, firstRun: true });
  expect(await sync(out, { a: "1", "lib/deep/b": "2" })).toEqual({ changed: false, firstRun: false });
  expect(await sync(out, { a: "3" })).toEqual({ changed: true, firstRun: false });
  expect(contents(out)).toEqual({ a: "3" });
  expect(fs.readdirSync(out).sort()).toEqual([".denofetch-state", "a"]);
});

test("any history of runs ends like a first run, state included, and spares the user's file", async () => {
  const path = fc
    .array(fc.constantFrom("a", "b", "c d"), { minLength: 1, maxLength: 3 })
    .map((parts) => parts.join("/"));
  const layout = fc
    .dictionary(path, fc.constantFrom("1", "2"), { maxKeys: 5 })
    .map((files) => Object.entries(files).filter(([a]) => !Object.keys(files).some((b) => a.startsWith(`${b}/`))))
    .map(Object.fromEntries);
  const listing = (folder) => fs.readdirSync(folder, { recursive: true }).sort();
  await fc.assert(
    fc.asyncProperty(fc.array(layout, { minLength: 2, maxLength: 4 }), async (history) => {
      const [used, fresh] = [tempDir(), tempDir()];
      for (const folder of [used, fresh]) writeFiles(folder, { mine: "user" });
      for (const files of history) await sync(used, files);
      await sync(fresh, history.at(-1));
      expect(contents(used)).toEqual({ ...history.at(-1), mine: "user" });
      expect(listing(used)).toEqual(listing(fresh));
      expect(stateOf(used)).toBe(stateOf(fresh));
    }),
    { seed: 1, numRuns: 60 },
  );
});

describe("the user's files", () => {
  test("one in the way is named, and nothing is changed", async () => {
    writeFiles(out, { a: "mine", lib: "mine too", "c/inside": "and this" });
    const refused = sync(out, { a: "1", "lib/b": "2", c: "3", free: "4" });
    await expect(refused).rejects.toMatchObject(failure("OUTPUT_IN_THE_WAY", "\n  a\n  c\n  lib"));
    expect(fs.readdirSync(out).sort()).toEqual(["a", "c", "lib"]);
    expect(contents(out)).toEqual({ a: "mine", lib: "mine too", "c/inside": "and this" });
  });

  test("one with our very bytes serves, and never becomes ours", async () => {
    writeFiles(out, { a: "1" });
    await sync(out, { a: "1" });
    await sync(out, { a: "1" }, { check: true });
    await expect(sync(out, { a: "2" })).rejects.toMatchObject(failure("OUTPUT_IN_THE_WAY"));
    await sync(out, {});
    expect(contents(out)).toEqual({ a: "1" });
  });

  test("an edit to a file that we no longer need is kept", async () => {
    await sync(out, { "lib/a": "1", "lib/b": "2" });
    writeFiles(out, { "lib/a": "x" });
    await sync(out, {});
    expect(contents(out)).toEqual({ "lib/a": "x" });
  });

  test("a link in the output is neither written nor deleted through", async () => {
    await sync(out, { "lib/a": "1" });
    const outside = join(tempDir(), "lib");
    fs.renameSync(join(out, "lib"), outside);
    fs.symlinkSync(outside, join(out, "lib"));
    await expect(sync(out, { "lib/b": "2" })).rejects.toMatchObject(failure("OUTPUT_IN_THE_WAY", "lib"));
    await sync(out, {});
    expect(contents(outside)).toEqual({ a: "1" });
  });

  test("a link in place of our file is replaced, not followed", async () => {
    await sync(out, { a: "1" });
    const outside = tempDir();
    writeFiles(outside, { precious: "mine" });
    fs.rmSync(join(out, "a"));
    fs.symlinkSync(join(outside, "precious"), join(out, "a"));
    await sync(out, { a: "1" });
    expect([contents(out), contents(outside)]).toEqual([{ a: "1" }, { precious: "mine" }]);
  });

  test("a link under the name of the work folder is refused", async () => {
    fs.mkdirSync(out);
    fs.symlinkSync(tempDir(), join(out, ".denofetch-tmp"));
    await expect(sync(out, { a: "1" })).rejects.toMatchObject(failure("OUTPUT_IN_THE_WAY", ".denofetch-tmp"));
  });
});

test.each(["../x", "/x", "a/../../x", ".denofetch-state", ".denofetch-tmp/x"])("refuses to write %s", async (path) => {
  await expect(sync(out, { [path]: "1" })).rejects.toMatchObject(failure("OUTPUT_PATH", path));
  expect(fs.existsSync(out)).toBe(false);
});

test("check names each fault and writes nothing, and a run mends them", async () => {
  const files = { edited: "1", gone: "2", old: "3", "made-executable": "4", fine: "5" };
  await expect(sync(out, files, { check: true })).rejects.toMatchObject(failure("OUTPUT_STALE", "does not exist"));
  await sync(out, { ...files, old: "0", extra: "6" });
  writeFiles(out, { edited: "x" });
  fs.rmSync(join(out, "gone"));
  fs.chmodSync(join(out, "made-executable"), 0o755);
  const before = readFiles(out);
  const error = await sync(out, files, { check: true }).catch((thrown) => thrown);
  expect(error.message.split("\n  ").slice(1).sort()).toEqual([
    "edited was changed",
    "extra is no longer needed",
    "gone is missing",
    "made-executable was changed",
    "old is out of date",
  ]);
  expect(readFiles(out)).toEqual(before);
  await sync(out, files);
  await sync(out, files, { check: true });
  expect(contents(out)).toEqual(files);
});

describe("the state", () => {
  const files = { a: "1", b: "2", c: "3" };
  test.each([
    ["emptied", () => ""],
    ["cut", (text) => text.slice(0, text.length / 2)],
    ["left with merge markers", (text) => text.replace(/\n(.*)\n/, "\n<<<<<<< HEAD\n$1\n=======\n$1\n>>>>>>> b\n")],
    ["saved with a BOM and CRLF", (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`],
    ["saved as UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
  ])("%s, still leads to a folder that is ours", async (_, damage) => {
    await sync(out, files);
    writeFiles(out, { ".denofetch-state": damage(stateOf(out)) });
    await sync(out, files);
    await sync(out, { a: "9" });
    expect(contents(out)).toEqual({ a: "9" });
  });

  test("from a newer denofetch is named as such", async () => {
    writeFiles(out, { ".denofetch-state": '{ "version": 2 }' });
    await expect(sync(out, files)).rejects.toMatchObject(failure("STATE_TOO_NEW", "version 2"));
  });

  test("cannot make us delete outside the folder", async () => {
    await sync(out, { victim: "1" });
    fs.renameSync(join(out, "victim"), join(out, "../victim"));
    writeFiles(out, { ".denofetch-state": stateOf(out).replace('"victim"', '"../victim"') });
    await sync(out, {});
    expect(fs.existsSync(join(out, "../victim"))).toBe(true);
  });

  test("of a killed run claims only what that run really moved in", async () => {
    await sync(out, { moved: "1", "not-yet": "2" });
    writeFiles(out, { ".denofetch-state": stateOf(out).replaceAll('"entries"', '"stopped":"moving","entries"') });
    writeFiles(out, { "not-yet": "the user's" });
    await expect(sync(out, { "not-yet": "2" })).rejects.toMatchObject(failure("OUTPUT_IN_THE_WAY", "not-yet"));
    await sync(out, {});
    expect(contents(out)).toEqual({ "not-yet": "the user's" });
  });

  test("in format 1 stays readable", async () => {
    const entry = ["", "file", 1, "a4ayc_80_OGda4BO_1o_V0etpOqiLx1JwB5S3beHW0s"];
    writeFiles(out, { a: "1", ".denofetch-state": { version: 1, parts: [{ path: "a", key: "k", entries: [entry] }] } });
    await sync(out, {});
    expect(contents(out)).toEqual({});
  });
});

test("runs on one folder take turns", async () => {
  const layouts = [1, 2, 3, 4].map((n) => ({ shared: `${n}`, [`own/${n}`]: "x" }));
  await Promise.all(layouts.map((files) => sync(out, files)));
  expect(layouts).toContainEqual(contents(out));
  expect(fs.readdirSync(out).sort()).toEqual([".denofetch-state", "own", "shared"]);
});

test("the work of a run that went silent on another machine is cleared away", async () => {
  writeFiles(out, { ".denofetch-tmp/00000000-1-00000000/new/a": "half" });
  fs.utimesSync(join(out, ".denofetch-tmp/00000000-1-00000000"), 1, 1);
  await sync(out, { a: "1" });
  expect(contents(out)).toEqual({ a: "1" });
});

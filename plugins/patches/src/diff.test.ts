import { execFileSync } from "node:child_process";
import { posix } from "node:path";
import { DenofetchError } from "@denofetch/core";
import { applyPatch } from "diff";
import fc from "fast-check";
import { readFiles, tempDir, writeFiles } from "../../../tests/support/index.mjs";
import { applyDiff, asText, exactDiff, parseDiff } from "./diff.ts";

const filesOf = (record) => new Map(Object.entries(record));
const apply = (diff, files) =>
  Object.fromEntries(applyDiff(parseDiff(diff, "fix.diff"), filesOf(files), { id: "npm:@s/a@1.0.0", name: "@s/a" }));
const HUNK = "@@ -1,2 +1,2 @@\n one\n-two\n+2\n";
const FILES = { "lib/x.js": "one\ntwo\n" };

test.each([
  ["git diff", `diff --git a/lib/x.js b/lib/x.js\nindex 1..2 100644\n--- a/lib/x.js\n+++ b/lib/x.js\n${HUNK}`],
  [
    "git format-patch",
    `From 1\nSubject: x\n\n---\n lib/x.js | 2 +-\n\ndiff --git a/lib/x.js b/lib/x.js\n--- a/lib/x.js\n+++ b/lib/x.js\n${HUNK}-- \n2.39.5\n\n`,
  ],
  ["patch-package", `--- a/node_modules/@s/a/lib/x.js\n+++ b/node_modules/@s/a/lib/x.js\n${HUNK}`],
  ["diff -u", `--- lib/x.js.orig\t2024-01-01 00:00:00\n+++ lib/x.js\t2024-01-01 00:00:01\n${HUNK}`],
])("reads what %s writes", (_tool, diff) => {
  expect(apply(diff, FILES)).toEqual({ "lib/x.js": "one\n2\n" });
});

test("keeps a file's line ends and its BOM", () => {
  expect(apply(`--- a/x\n+++ b/x\n${HUNK}`, { x: "\uFEFFone\r\ntwo\r\n" })).toEqual({ x: "\uFEFFone\r\n2\r\n" });
});

test("renames a file", () => {
  const diff = "diff --git a/lib/x.js b/y.js\nsimilarity index 100%\nrename from lib/x.js\nrename to y.js\n";
  expect(apply(diff, FILES)).toStrictEqual({ "lib/x.js": undefined, "y.js": "one\ntwo\n" });
});

const adding = (path) => `--- /dev/null\n+++ ${path}\n@@ -0,0 +1 @@\n+new\n`;

test.each([
  ["", "fix.diff is empty"],
  ["some prose\n", "is not a unified diff"],
  ["--- a/lib/x.js\n+++ b/lib/x.js\n@@ -1,2 +1,2 @@\n one\n", "is not a whole unified diff"],
  ["diff --git a/x b/x\nBinary files a/x and b/x differ\n", "binary"],
  [`--- a/y.js\n+++ b/y.js\n${HUNK}`, "has no file y.js"],
  [
    "--- a/lib/x.js\n+++ b/lib/x.js\n@@ -1 +1 @@\n-one\n+1\n@@ -2 +2 @@\n-three\n+3\n",
    "hunk 2, at line 2, does not match lib/x.js",
  ],
  ["--- a/lib/x.js\n+++ /dev/null\n@@ -1 +0,0 @@\n-one\n", "more lines than the diff deletes"],
  [adding("b/lib/x.js"), "lib/x.js exists already"],
  [adding("b/../../evil"), "not a plain path inside the package"],
  [adding("b//etc/evil"), "not a plain path inside the package"],
])("refuses %j", (diff, cause) => {
  expect(() => apply(diff, FILES)).toThrow(cause);
});

test("a damaged diff edits only files inside the package, or gives an error with a cure", () => {
  const whole = `diff --git a/lib/x.js b/lib/x.js\n--- a/lib/x.js\n+++ b/lib/x.js\n${HUNK}${adding("b/lib/new.js")}`;
  const junk = fc.string({
    unit: fc.constantFrom("\n", "../", "/", "@@", "-", "+", " ", "0", "9", '"', "\\", "\nrename to ../y\n"),
    maxLength: 3,
  });
  const property = fc.property(fc.nat(whole.length), fc.nat(8), junk, (at, length, text) => {
    try {
      const paths = Object.keys(apply(whole.slice(0, at) + text + whole.slice(at + length), FILES));
      return paths.every((path) => posix.resolve("/package", path) === `/package/${path}`);
    } catch (error) {
      return error instanceof DenofetchError && error.hint !== undefined;
    }
  });
  fc.assert(property, { seed: 6, numRuns: 2000 });
});

test("bytes that UTF-8 would change are not text", () => {
  expect([asText(Buffer.from([0xe9])), asText(Buffer.from("\uFEFFé"))]).toEqual([undefined, "\uFEFFé"]);
});

test("GNU patch and jsdiff both turn the exact diff into the very text that was meant", () => {
  const text = fc.string({
    unit: fc.constantFrom("a\n", "b\n", "a\r\n", "\n", "-- x\n", "é", "\\"),
    minLength: 1,
    maxLength: 20,
    size: "max",
  });
  const side = fc.option(text, { nil: undefined });
  const pairs = fc.sample(fc.tuple(side, side), { seed: 6, numRuns: 300 });
  const [before, after] = [0, 1].map(
    (which) => new Map(pairs.map((pair, index) => [`dir/file ${index}.js`, pair[which]])),
  );
  const present = (files) =>
    Object.fromEntries(
      [...files].filter(([, content]) => content !== undefined).map(([path, content]) => [path, Buffer.from(content)]),
    );

  const cwd = tempDir();
  writeFiles(cwd, present(before));
  execFileSync("patch", ["-p1", "-F0", "--binary", "--batch"], { cwd, input: exactDiff(before, after) });
  expect(readFiles(cwd)).toEqual(present(after));

  for (const [path, wanted] of after) {
    const diff = exactDiff(before, new Map([[path, wanted]]));
    expect(applyPatch(before.get(path) ?? "", diff, { autoConvertLineEndings: false })).toBe(wanted ?? "");
  }
});

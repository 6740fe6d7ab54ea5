import { existsSync, readdirSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { integrityOf, shippedPath } from "@denofetch/core/toolkit";
import fc from "fast-check";
import { makeTarball, readFiles, run, sha256, tempDir, writeFiles } from "../../../tests/support/index.mjs";
import { batchDownloads } from "./batches.ts";
import { renderSteps } from "./steps.ts";

/** Runs layout.sh as the action does. A step's `bytes` are its download. */
async function layOut(given, { platform = "linux-x64", maxBytes = 1e9, maxEntries = 1e5 } = {}) {
  const dir = tempDir("layout");
  const urlOf = (bytes) => `https://example.com/${sha256(bytes)}`;
  const steps = given.map(({ bytes, ...step }) => (bytes === undefined ? step : { ...step, url: urlOf(bytes) }));
  const bodies = given.flatMap(({ bytes }) => (bytes === undefined ? [] : [bytes]));
  const artifacts = bodies.map((bytes) => ({ url: urlOf(bytes), integrity: integrityOf(bytes) }));
  const { byName, locations } = batchDownloads({ packages: [{ artifacts }] }, steps);
  writeFiles(dir, {
    "steps.txt": renderSteps(steps, locations),
    ...Object.fromEntries(bodies.map((bytes) => [`in/${locations.get(urlOf(bytes))}`, bytes])),
  });
  const batches = Object.keys(byName).flatMap((name) => [name, `in/${name}`]);
  const args = ["out", "steps.txt", platform, String(maxBytes), String(maxEntries), ...batches];
  const script = shippedPath("adapters/bazel/rules/hub/private/layout.sh");
  const { exitCode, stderr } = await run("bash", [script, ...args], { cwd: dir, reject: false });
  const files = Object.entries(readFiles(join(dir, "out"))).map(([path, bytes]) => [path, bytes.toString()]);
  return { dir, exitCode, stderr, files: Object.fromEntries(files) };
}

const extract = (entries, path = "pkg") => ({ kind: "extract", path, bytes: makeTarball(entries) });
const file = (path, content = path) => ({ path, content });
/** With a link in it, an archive is read by the shell and not by tar. */
const LINK = { path: "package/link", type: "SymbolicLink", linkpath: "a" };
const READERS = [
  ["tar", []],
  ["the shell", [LINK]],
];

const SIGNS = [..."\\'\"`$(){}[]*?!#&;|<>%-=~ \t\n\r\x01\x1b\x7f0cné😀", "\\n", "\\c", "\\0", "$(touch pwned)", "%s"];
const hostileText = (more = []) => fc.string({ unit: fc.constantFrom(...SIGNS, ...more), maxLength: 12 });
const hostileName = hostileText().filter(Boolean);

test("any name and any text reach the tree as they are", async () => {
  const cases = fc.uniqueArray(fc.tuple(hostileName, hostileText(["\0"])), {
    selector: ([name]) => name,
    minLength: 15,
  });
  const property = fc.asyncProperty(cases, async (pairs) => {
    const { files, stderr, dir } = await layOut(
      pairs.flatMap(([name, text]) => [
        { kind: "write", path: `written/${name}`, text },
        { kind: "place", path: `placed/${name}/${name}`, bytes: name, trailer: text },
        ...READERS.map(([reader, more]) => extract([file(`package/${name}`, text), ...more], `${reader}/${name}`)),
      ]),
    );
    const expected = pairs.flatMap(([name, text]) => [
      [`written/${name}`, text],
      [`placed/${name}/${name}`, name + text],
      ...READERS.map(([reader]) => [`${reader}/${name}/${name}`, text]),
    ]);
    expect({ stderr, files }).toEqual({ stderr: "", files: Object.fromEntries(expected) });
    expect(readdirSync(dir).sort()).toEqual(["in", "out", "steps.txt"]);
  });
  await fc.assert(property, { seed: 4, numRuns: 4, endOnFailure: true });
});

test("files that share a hashed name keep their own bytes, however many there are", async () => {
  const names = Array.from({ length: 300 }, (_, n) => sha256(String(n)));
  const paths = ["a", "b"].flatMap((host) => names.map((name) => `${host}/${name}`));
  const { files } = await layOut(
    paths.map((path) => ({ kind: "place", path, package: "one", bytes: path, trailer: "!" })),
  );
  expect(files).toEqual(Object.fromEntries(paths.map((path) => [path, `${path}!`])));
});

test("a step is taken on its own platforms alone", async () => {
  const on = (path, platforms) => ({ kind: "write", path, text: "", platforms });
  const steps = [on("all"), on("none", []), on("arm", ["linux-arm"]), on("arm64", ["darwin-arm64", "linux-arm64"])];
  expect(Object.keys((await layOut(steps, { platform: "linux-arm" })).files)).toEqual(["all", "arm"]);
});

describe.each(READERS)("an archive read by %s", (_, more) => {
  test("loses its first folder, keeps the last duplicate, and may have odd modes and long names", async () => {
    const long = `${"d".repeat(120)}/${"f".repeat(120)}`;
    const prefixed = `${"p".repeat(90)}/${"q".repeat(90)}`;
    const { files, stderr } = await layOut([
      extract([
        file("stray"),
        file("other/a", "first"),
        { path: "package/closed/", type: "Directory", mode: 0o644 },
        { ...file("package/closed/b", "b"), mode: 0 },
        file("package/a", "last"),
        file(`package/${long}`, "x".repeat(513)),
        file(`package/${prefixed}`, ""),
        ...more,
      ]),
    ]);
    expect(stderr).toBe("");
    expect(files).toEqual({
      "pkg/a": "last",
      "pkg/closed/b": "b",
      [`pkg/${long}`]: "x".repeat(513),
      [`pkg/${prefixed}`]: "",
    });
  });

  test.each([
    ["bytes", { maxBytes: 5000 }],
    ["entries", { maxEntries: 9 }],
  ])("is refused for too many %s before anything is unpacked", async (_, limits) => {
    const entries = Array.from({ length: 10 }, (_, n) => file(`package/${n}`, "x".repeat(600)));
    const { exitCode, stderr, files } = await layOut([extract([...more, ...entries])], limits);
    expect({ exitCode, files }).toEqual({ exitCode: 1, files: {} });
    expect(stderr).toMatch(/see limits in denofetch's config.* out\/pkg/);
  });
});

describe("a hostile archive", () => {
  test.each(["package/../../escaped", "package/a/../../../escaped", "/escaped"])("cannot write %s", async (path) => {
    const { exitCode, stderr, dir } = await layOut([extract([file(path)])]);
    expect(stderr).toContain(`this archive entry leaves its folder: ${path}`);
    expect(exitCode).toBe(1);
    expect(existsSync(join(dir, "escaped"))).toBe(false);
  });

  test("cannot write through its links, or bring in a file by one", async () => {
    const outside = tempDir("outside");
    writeFiles(outside, { secret: "secret" });
    const { files, exitCode } = await layOut([
      extract([
        file("package/real/a", "a"),
        { path: "package/out", type: "SymbolicLink", linkpath: outside },
        { path: "package/in", type: "SymbolicLink", linkpath: "real" },
        { path: "package/hard", type: "Link", linkpath: "package/real/a" },
        { path: "package/stolen", type: "Link", linkpath: join(outside, "secret") },
        file("package/out/secret", "out"),
        file("package/in/a", "in"),
      ]),
    ]);
    expect({ exitCode, files }).toEqual({
      exitCode: 0,
      files: { "pkg/real/a": "a", "pkg/out/secret": "out", "pkg/in/a": "in" },
    });
    expect(readFiles(outside)).toEqual({ secret: Buffer.from("secret") });
  });

  test("leaves no link, even one that stays inside", async () => {
    const hard = { path: "package/hard", type: "Link", linkpath: "package/a" };
    const { dir } = await layOut([extract([file("package/a"), LINK, hard])]);
    expect(readdirSync(join(dir, "out/pkg"))).toEqual(["a"]);
  });

  test("sends no escape code to the terminal", async () => {
    const { stderr } = await layOut([extract([file("package/\x1b[2J/../../x")])]);
    expect(stderr).toContain("leaves its folder");
    expect(stderr).not.toContain("\x1b");
  });

  const damage = (change) => gzipSync(change(gunzipSync(makeTarball([file("package/a", "x".repeat(2000))]))));
  const overwrite = (offset, text) => (tar) => (tar.write(text, offset), tar);
  test.each([
    ["no gzip", Buffer.from("<html>")],
    ["a cut body", damage((tar) => tar.subarray(0, 1024))],
    ["a wrong checksum", damage(overwrite(0, "qackage"))],
    ["a command for a number", damage(overwrite(148, "0+a[`>p`]"))],
  ])("with %s is named as damaged", async (_, bytes) => {
    const { exitCode, stderr, dir } = await layOut([{ kind: "extract", path: "pkg", bytes }]);
    expect(stderr).toMatch(/^denofetch: a damaged .* out\/pkg$/);
    expect(exitCode).toBe(1);
    expect(existsSync(join(dir, "p"))).toBe(false);
  });
});

test("a leading dot counts as an archive's first folder", async () => {
  expect((await layOut([extract([file("./package//a", "a")])])).files).toEqual({ "pkg/package/a": "a" });
});

test("GNU's long names are read by the shell too", async () => {
  const dir = tempDir("gnu");
  const name = "n".repeat(150);
  writeFiles(dir, { [`package/${name}`]: "long" });
  await run("ln", ["-s", name, "package/link"], { cwd: dir });
  const { stdout } = await run("tar", ["-czf", "-", "package"], {
    cwd: dir,
    encoding: "buffer",
    stripFinalNewline: false,
  });
  expect((await layOut([{ kind: "extract", path: "pkg", bytes: stdout }])).files).toEqual({ [`pkg/${name}`]: "long" });
});

describe("a patch", () => {
  const patch = (from) => ({
    kind: "patch",
    path: "pkg",
    name: "fix.diff",
    diff: `--- a/a\n+++ b/a\n@@ -1 +1 @@\n-${from}\r\n+new\r\n`,
  });

  test("is applied to the byte", async () => {
    expect((await layOut([patch("old"), extract([file("package/a", "old\r\n")])])).files).toEqual({
      "pkg/a": "new\r\n",
    });
  });

  test("that does not apply is named", async () => {
    const { exitCode, stderr } = await layOut([extract([file("package/a", "old\r\n")]), patch("other")]);
    expect(stderr).toContain("this patch does not apply: fix.diff");
    expect(exitCode).toBe(1);
  });
});

describe("a link", () => {
  const write = { kind: "write", path: "real/a", text: "a" };

  test("is made inside the tree", async () => {
    const { dir } = await layOut([{ kind: "link", path: "b/c", target: "../real/a" }, write]);
    expect(readlinkSync(join(dir, "out/b/c"))).toBe("../real/a");
  });

  test.each([{ target: "../../x" }, { target: "/etc" }, { target: "x", local: true }])(
    "to %j is refused",
    async (link) => {
      await expect(layOut([{ kind: "link", path: "b/c", ...link }])).rejects.toMatchObject({
        code: "BAZEL_LINK_LEAVES_TREE",
      });
    },
  );

  test("is never written through", async () => {
    const steps = [{ kind: "link", path: "b", target: "real" }, { ...write, path: "b/a", text: "through" }, write];
    const { exitCode, files } = await layOut(steps);
    expect({ exitCode, real: files["real/a"] }).toEqual({ exitCode: 1, real: "a" });
  });
});

// What the dir adapter and libs/layout must agree on. A step's `bytes` are its download. A case has either the `tree`
// that its steps give, from each path to its content, or the error by which each of the two refuses them.
import { gunzipSync, gzipSync } from "node:zlib";
import { Header } from "tar";
import { makeTarball } from "../support/index.mjs";

export const executable = (content) => ({ executable: content });
export const linkTo = (target) => ({ link: target });

const file = (path, content = "x", mode) => ({ path, content, mode });
const symlink = (path, linkpath) => ({ path, type: "SymbolicLink", linkpath });
const extract = (entries, more) => ({ kind: "extract", path: "pkg", bytes: makeTarball(entries), ...more });
const write = (path, text, more) => ({ kind: "write", path, text, ...more });
const patch = (diff) => ({ kind: "patch", path: "pkg", name: "`fix`.diff", diff });
const tarOf = (entries) => gunzipSync(makeTarball(entries));

const AWKWARD = [
  ...["${x}", "$(touch pwned)", "`touch pwned`", "it's", 'a"b', "two\nlines", "a\ttab", "\\END", "x\\c", "\\0101"],
  ...["-rf", "*", "%s", "#", " ", "\x1b[31m", "\x01\x7f", "é 日本", "[a]"],
];
const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const LONG = `${"d".repeat(120)}/${"f".repeat(120)}`;
const PREFIXED = `${"p".repeat(90)}/${"q".repeat(90)}`;
const each = (names, entry) => Object.fromEntries(names.map(entry));

/** The script gives a plain archive to tar, and reads one with a link itself. So these cases come in both forms. */
const forBothReaders = (cases) =>
  cases.flatMap(({ name, entries, step, ...rest }) => [
    { name, steps: [extract(entries, step)], ...rest },
    { name: `${name}, beside a link`, steps: [extract([...entries, symlink("package/link", "a")], step)], ...rest },
  ]);

function withGnuLongName(name) {
  const header = new Header({ path: "././@LongLink", type: "NextFileHasLongPath", size: name.length, mode: 0 });
  header.encode();
  const body = Buffer.alloc(512);
  body.write(name);
  return gzipSync(Buffer.concat([header.block, body, tarOf([file("package/cut"), symlink("package/link", "a")])]));
}

export const LAID_OUT = [
  ...forBothReaders([
    {
      name: "an entry loses its first component, and the last duplicate wins",
      entries: [file("stray"), file("other/a", "first", 0o755), file("package/a", "last"), file("package/empty", "")],
      tree: { "pkg/a": "last", "pkg/empty": "" },
    },
    {
      name: "only the owner's bit, or the step, makes a file executable",
      entries: [
        { path: "package/closed/", type: "Directory", mode: 0o444 },
        file("package/closed/unreadable", "x", 0),
        file("package/others", "x", 0o611),
        file("package/setuid", "x", 0o4755),
        file("package/a *"),
        file("package/a b"),
      ],
      step: { executables: ["a *", "missing"] },
      tree: {
        "pkg/closed/unreadable": "x",
        "pkg/others": "x",
        "pkg/setuid": executable("x"),
        "pkg/a *": executable("x"),
        "pkg/a b": "x",
      },
    },
    {
      name: "long names",
      entries: [file(`package/${LONG}`, "x".repeat(513)), file(`package/${PREFIXED}`)],
      tree: { [`pkg/${LONG}`]: "x".repeat(513), [`pkg/${PREFIXED}`]: "x" },
    },
    {
      name: "awkward names in an archive",
      entries: AWKWARD.map((name) => file(`package/${name}`, name)),
      step: { path: "a\\b $c" },
      tree: each(AWKWARD, (name) => [`a\\b $c/${name}`, name]),
    },
  ]),
  {
    name: "GNU's long names",
    steps: [{ kind: "extract", path: "pkg", bytes: withGnuLongName(`package/${"n".repeat(150)}`) }],
    tree: { [`pkg/${"n".repeat(150)}`]: "x" },
  },
  {
    name: "a leading dot is the first component, and other dots and slashes are nothing",
    steps: [extract([file("./package//a"), file("package/./b")])],
    tree: { "pkg/package/a": "x", "pkg/b": "x" },
  },
  {
    name: "an entry with .. that stays inside",
    steps: [extract([file("package/lib/../index.js"), file("package/a/b/../../c/d")])],
    tree: { "pkg/index.js": "x", "pkg/c/d": "x" },
  },
  {
    name: "an archive's links are skipped, and nothing is written through them",
    steps: [
      extract([
        file("package/kept", "kept"),
        symlink("package/kept", "other"),
        { path: "package/hard", type: "Link", linkpath: "package/kept" },
        symlink("package/out", ".."),
        file("package/out/through"),
      ]),
    ],
    tree: { "pkg/kept": "kept", "pkg/out/through": "x" },
  },
  {
    name: "padding after the gzip stream",
    steps: [{ kind: "extract", path: "pkg", bytes: Buffer.concat([makeTarball([file("p/a")]), Buffer.alloc(100)]) }],
    tree: { "pkg/a": "x" },
  },
  {
    name: "an archive inside another's folder adds to it",
    steps: [
      extract([file("p/in/kept"), file("p/in/replaced", "old")], { executables: ["in/replaced"] }),
      extract([file("p/replaced", "new"), file("p/bin")], { path: "pkg/in", executables: ["bin"] }),
    ],
    tree: { "pkg/in/kept": "x", "pkg/in/replaced": "new", "pkg/in/bin": executable("x") },
  },
  {
    name: "a file replaces an archive's, with its mode",
    steps: [
      extract([file("p/a", "old", 0o755), file("p/b")], { executables: ["b"] }),
      write("pkg/a", "new"),
      { kind: "place", path: "pkg/b", bytes: "placed" },
    ],
    tree: { "pkg/a": "new", "pkg/b": "placed" },
  },
  {
    name: "a link replaces an archive's file or folder",
    steps: [
      extract([file("p/a"), file("p/b/c"), file("p/d")]),
      { kind: "link", path: "pkg/a", target: "d" },
      { kind: "link", path: "pkg/b", target: "." },
    ],
    tree: { "pkg/a": linkTo("d"), "pkg/b": linkTo("."), "pkg/d": "x" },
  },
  {
    name: "placed files keep their bytes",
    steps: [
      { kind: "place", path: "binary", bytes: ALL_BYTES, trailer: "\n\\n\n" },
      { kind: "place", path: "text", bytes: ALL_BYTES.subarray(1), executable: true },
      { kind: "place", path: "large", bytes: "0123456789\n".repeat(10_000), trailer: "!" },
      { kind: "place", path: "-empty", bytes: "" },
    ],
    tree: {
      binary: Buffer.concat([ALL_BYTES, Buffer.from("\n\\n\n")]),
      text: executable(ALL_BYTES.subarray(1)),
      large: `${"0123456789\n".repeat(10_000)}!`,
      "-empty": "",
    },
  },
  {
    name: "awkward names, texts and targets",
    steps: [
      write("nul", "a\0b\n", { executable: true }),
      write("empty", ""),
      ...AWKWARD.map((name) => write(`text/a${name}`, name)),
      ...AWKWARD.map((name) => ({ kind: "link", path: `link/a${name}`, target: name })),
    ],
    tree: {
      nul: executable("a\0b\n"),
      empty: "",
      ...each(AWKWARD, (name) => [`text/a${name}`, name]),
      ...each(AWKWARD, (name) => [`link/a${name}`, linkTo(name)]),
    },
  },
  {
    name: "more files than one job takes",
    steps: Array.from({ length: 200 }, (_, index) => write(`${index % 7}/${index}`, `${index}`)),
    tree: each([...Array(200).keys()], (index) => [`${index % 7}/${index}`, `${index}`]),
  },
  {
    name: "a step is taken on its own platforms alone",
    steps: [
      write("all", ""),
      write("arm", "", { platforms: ["darwin-arm64", "linux-arm"] }),
      write("arm64", "", { platforms: ["linux-arm64"] }),
    ],
    tree: { all: "", arm: "" },
  },
  {
    name: "patches apply to the byte and in order, keep a mode, and add and remove files",
    steps: [
      extract([file("p/a", "old\r\n", 0o755), file("p/gone/b", "b\n")]),
      patch("--- a/a\n+++ b/a\n@@ -1 +1 @@\n-old\r\n+$(b)\\\r\n"),
      patch("--- a/a\n+++ b/a\n@@ -1 +1,2 @@\n $(b)\\\r\n+second\n"),
      patch("--- /dev/null\n+++ b/new/c\n@@ -0,0 +1 @@\n+c\n--- a/gone/b\n+++ /dev/null\n@@ -1 +0,0 @@\n-b\n"),
    ],
    tree: { "pkg/a": executable("$(b)\\\r\nsecond\n"), "pkg/new/c": "c\n" },
  },
];

const damaged = (name, bytes) => ({
  name,
  steps: [{ kind: "extract", path: "pkg", bytes }],
  code: "ARCHIVE_INVALID",
  message: /^Cannot unpack https:\S+: it is not a gzipped tarball/,
});
const overwritten = (offset, text) => {
  const tar = tarOf([file("package/a")]);
  tar.write(text, offset);
  return gzipSync(tar);
};
const overLimit = { code: "LIMIT_EXCEEDED", message: /^https:\S+ unpacks to over 10000 bytes or 10 entries/ };

export const LIMITS = { unpackedBytes: 10_000, unpackedEntries: 10 };

export const REFUSED = [
  ...["package/../../escaped", "package/a/../../escaped", "package/a/..", "/escaped", "package/\x1b[2J/../../x"].map(
    (path) => ({
      name: `the entry ${JSON.stringify(path)}`,
      steps: [extract([file(path)])],
      code: "ARCHIVE_UNSAFE",
      message: /^The entry [ -~]+ of https:\S+ would leave the package's folder/,
    }),
  ),
  ...forBothReaders([
    { name: "too many bytes", entries: [file("package/zeros", Buffer.alloc(20_000))], ...overLimit },
    { name: "too many entries", entries: [...Array(11).keys()].map((name) => file(`package/${name}`)), ...overLimit },
  ]),
  damaged("no gzip", "<html>"),
  damaged("no tar", gzipSync("not a tarball".repeat(99))),
  damaged("a cut body", gzipSync(tarOf([file("package/a", "x".repeat(2000))]).subarray(0, 1024))),
  damaged("a wrong checksum", overwritten(0, "qackage")),
  damaged("a command for a number", overwritten(148, "0+a[`>p`]")),
  {
    name: "a patch that does not apply",
    steps: [extract([file("p/a", "old\n")]), patch("--- a/a\n+++ b/a\n@@ -1 +1 @@\n-other\n+new\n")],
    code: "PATCH_FAILED",
    message: /^The patch `fix`.diff does not apply to pkg/,
  },
  {
    name: "a file in place of an archive's folder",
    steps: [extract([file("p/a/b")]), write("pkg/a", "")],
    code: "OUTPUT_PATH",
    message: /^pkg\/a is to be both a folder and a file/,
  },
  {
    name: "a path that leaves the tree",
    steps: [write("a/../../escaped", "")],
    code: "PATH_UNSAFE",
    message: /^The path a\/\.\.\/\.\.\/escaped leaves its tree/,
  },
  {
    name: "a path behind a link",
    steps: [{ kind: "link", path: "out", target: ".." }, write("out/escaped", "")],
    code: "PATH_CONFLICT",
    message: /^The path out\/escaped lies behind a link/,
  },
];

import { readPackageList } from "./package-list.ts";

const LIST =
  "cowsay\n\n  @s/a@^1.2  # pinned\nms@next\ncowsay\nnpm:a@>=1 <2\njsr:@std/fs@1/walk\nhttps://a.test/b.ts\n";
const SPECIFIERS = [
  "npm:cowsay",
  "npm:@s/a@^1.2",
  "npm:ms@next",
  "npm:a@>=1 <2",
  "jsr:@std/fs@1",
  "https://a.test/b.ts",
];

const read = (text) => readPackageList([], [Buffer.from(text)]);

test.each([
  ["plain", Buffer.from(LIST)],
  ["no last newline", Buffer.from(LIST.trimEnd())],
  ["CRLF", Buffer.from(LIST.replaceAll("\n", "\r\n"))],
  ["a BOM", Buffer.from(`\ufeff${LIST}`)],
  ["two joined lists with a BOM each", Buffer.from(`\ufeff${LIST}\ufeff${LIST}`)],
  ["UTF-16LE", Buffer.from(`\ufeff${LIST}`, "utf16le")],
  ["UTF-16LE with no BOM", Buffer.from(LIST, "utf16le")],
  ["UTF-16BE", Buffer.from(`\ufeff${LIST}`, "utf16le").swap16()],
])("a list reads the same: %s", async (_, bytes) => {
  expect(await readPackageList([], [bytes.subarray(0, 7), bytes.subarray(7)])).toEqual(SPECIFIERS);
});

test.each(["../up", "user/repo", "jsr:bare", "a b", "a@not a range", "file:../a", "a\x1b[2J", "$(id)"])(
  "%j is refused, with its line",
  async (line) => {
    await expect(read(`ms\n\n${line}\n`)).rejects.toMatchObject({
      code: "PACKAGE_INVALID",
      message: `Line 3 of the list is not a package: ${JSON.stringify(line)}.`,
    });
  },
);

test("merge markers and an empty list are named as such", async () => {
  await expect(read("ms\n<<<<<<< HEAD\n")).rejects.toThrow("Line 2 of the list is a merge conflict marker");
  await expect(read("\r\n# none\n")).rejects.toMatchObject({ exitCode: 2, message: expect.stringContaining("empty") });
});

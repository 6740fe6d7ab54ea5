import fc from "fast-check";
import { decodeText, parseJsonFile } from "./text-file.ts";

const parse = (text) => parseJsonFile(text, { path: "a.json", hint: "Restore it." });
const failing = (code, message) => expect.objectContaining({ code, message: expect.stringContaining(message) });
const utf16 = (text) => Buffer.from(text, "utf16le");

test("text is the same in UTF-8 and UTF-16, with or without a BOM, and with any line ends", () => {
  const lines = fc.array(fc.string({ unit: "grapheme" }), { maxLength: 4 });
  const encoders = fc.constantFrom(
    (text) => Buffer.from(text),
    utf16,
    (text) => utf16(text).swap16(),
  );
  const property = fc.property(
    lines,
    encoders,
    fc.constantFrom("", "\ufeff"),
    fc.constantFrom("\n", "\r\n", "\r"),
    (rest, encode, bom, end) => {
      expect(decodeText(encode(bom + ["{", ...rest].join(end)))).toBe(["{", ...rest].join("\n"));
    },
  );
  fc.assert(property, { seed: 20 });
});

test("JSON that is cut anywhere is called cut, with its last line", () => {
  const whole = JSON.stringify({ a: [true, null, -1.5e-7, {}], 'b"}': "\u0001]", c: { d: [] } }, null, 2);
  for (let length = 1; length < whole.length; length++) {
    const text = whole.slice(0, length);
    expect(() => parse(text)).toThrow(failing("FILE_TRUNCATED", `line ${text.trimEnd().split("\n").length}.`));
  }
});

test("comments and trailing commas are read, and the last of two keys wins", () => {
  expect(parse('// note\n{ "a": 1, /* note */ "a": [2,], }')).toEqual({ a: [2] });
});

test.each([
  [" \n", "FILE_EMPTY", "a.json is empty"],
  ['{\n"a": 1\n=======\n"a": 2\n}', "MERGE_CONFLICT", "line 3"],
  ['{\n"a": 1\n"b": 2\n}', "JSON_INVALID", "comma expected at line 3"],
  ['{\n"a": 1\n]', "JSON_INVALID", "line 3"],
  ["{}\nx", "JSON_INVALID", "line 2"],
  ["\0\0\0\0", "JSON_INVALID", "line 1"],
])("%j is %s", (text, code, message) => expect(() => parse(text)).toThrow(failing(code, message)));

test("endless nesting does not overflow the stack", () => {
  expect(() => parse("[".repeat(100_000))).toThrow(failing("JSON_INVALID", "nested too deeply"));
});

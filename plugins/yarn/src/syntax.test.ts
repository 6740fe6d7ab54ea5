import lockfile from "@yarnpkg/lockfile";
import fc from "fast-check";
import { parseBlocks } from "./syntax.ts";

const plain = (value) =>
  typeof value === "string" ? value : Object.fromEntries([...value.fields].map(([key, inner]) => [key, plain(inner)]));
const parse = (text) => plain(parseBlocks(text, (line) => new Error(`line ${line}`)));

test("reads back whatever Yarn's own library writes", () => {
  const word = fc.string({
    unit: fc.constantFrom("a", "@", "^1", " ", ",", ":", '"', "\\", "#", "/", "[", "\n", "é", "true", "||"),
    minLength: 1,
    maxLength: 5,
  });
  const table = (value) => fc.dictionary(word, value, { minKeys: 1, maxKeys: 3, noNullPrototype: true });
  const property = fc.property(table(table(fc.oneof(word, table(word)))), (lock) => {
    const [first] = Object.values(lock);
    const withSharedRecord = { ...lock, "shared@1": first };
    expect(parse(lockfile.stringify(withSharedRecord))).toEqual(withSharedRecord);
  });
  fc.assert(property, { seed: 6, numRuns: 200 });
});

test("reads the quoted keys that npm writes", () => {
  expect(parse('"a@1":\n  "version" "1.0.0"\n')).toEqual({ "a@1": { version: "1.0.0" } });
});

test.each([
  ["an open string", 'a@1:\n  version "1.0\n', 2],
  ["an odd indent", 'a@1:\n  version "1"\n   uid ""\n', 3],
  ["an indent with no key above it", 'a@1:\n  version "1"\n    b "1"\n', 3],
  ["a key with nothing below it", 'a@1:\n  version "1"\n  dependencies:\n\nb@1:\n  version "1"\n', 3],
  ["a key with no value", "a@1:\n  version\n", 2],
  ["a field outside any entry", '# comment\nversion "1"\n', 2],
])("refuses %s, by its line", (_name, text, line) => {
  expect(() => parse(text)).toThrow(`line ${line}`);
});

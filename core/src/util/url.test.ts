import { withoutCredentials } from "./url.ts";

test.each([
  ["https://me:pw@a.test/x@1 and http://t@b.test", "https://a.test/x@1 and http://b.test"],
  ["https://me:p@w@a.test/", "https://a.test/"],
  ["https:///me:pw@a.test/", "https:///a.test/"],
  [String.raw`"https:\/\/me:pw@a.test\/@s"`, String.raw`"https:\/\/a.test\/@s"`],
])("%s loses its credentials", (text, expected) => expect(withoutCredentials(text)).toBe(expected));

test.each([
  "https://a.test/@s/a@1",
  "https://a.test?mail=me@b.test",
  '["https://a.test","me@b.test"]',
  "file:///@s/a.ts",
])("%s stays as it is", (text) => expect(withoutCredentials(text)).toBe(text));

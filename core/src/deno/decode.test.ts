import { decodeModule, withoutCharset } from "./decode.ts";

test.each([
  ["a UTF-8 BOM", Buffer.from("\ufeffé"), undefined, "é"],
  ["latin1, which means windows-1252", Buffer.from([0xe9, 0x80]), "text/javascript; charset=ISO-8859-1", "é€"],
  ["UTF-16 with a BOM", Buffer.from("\ufeffé", "utf16le"), 'text/javascript; charset="utf-16le"', "é"],
  ["an unknown charset", Buffer.from("é"), "text/javascript; charset=none", "é"],
])("decodes %s", (_, bytes, contentType, text) => {
  expect(decodeModule(bytes, contentType)).toBe(text);
});

test("decoded text loses its charset, and nothing else", () => {
  expect(withoutCharset("text/javascript; charset=latin1; a=b")).toBe("text/javascript; a=b");
});

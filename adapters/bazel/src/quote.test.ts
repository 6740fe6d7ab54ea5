import fc from "fast-check";
import { javaUrl, starlarkLiteral } from "./quote.ts";

const SIGNS = [..."\\'\"`$^(){}[]|<>%#?&= \n\r\x00\x1b\x7f07é😀", '"""', "%2", "%41"];
const hostileText = fc.string({ unit: fc.constantFrom(...SIGNS) });
const check = (property) => fc.assert(fc.property(hostileText, property), { seed: 4, numRuns: 500 });

// Real Bazel reads such strings back in tests/bazel.
test("any text is one Starlark string, on one line", () => {
  check((text) => {
    const literal = starlarkLiteral(text);
    expect(literal).toMatch(/^"([^"\\\p{Cc}]|\\[nt"\\]|\\[01][0-7]{2})*"$/u);
    const asJson = literal.replace(/\\([0-7]{3}|.)/g, (all, code) =>
      code.length === 3 ? `\\u${parseInt(code, 8).toString(16).padStart(4, "0")}` : all,
    );
    expect(JSON.parse(asJson)).toBe(text);
  });
});

test("any URL becomes one that Java parses, and that means the same", () => {
  check((text) => {
    const { href } = new URL(`https://[::1]:8443/a${text}z`);
    const url = javaUrl(href);
    expect(url).toMatch(/^https:\/\/\[::1\]:8443\/([\w\-.~!$&'()*+,;=:@/?]|%[0-9a-f]{2})*$/i);
    expect(unescape(url)).toBe(unescape(href.split("#")[0]));
  });
});

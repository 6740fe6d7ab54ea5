import fc from "fast-check";
import { parseDenoJson } from "./deno-json.ts";

const parse = (text) => parseDenoJson(text, { path: "deno.json", hint: "" });

test("any JSON keeps its value when its commas are taken out", () => {
  const property = fc.property(fc.json(), (json) => {
    const text = JSON.stringify({ value: JSON.parse(json), after: 1 }, null, 2);
    expect(JSON.stringify(parse(text.replace(/,$/gm, " // ','")), null, 2)).toBe(text);
  });
  fc.assert(property, { seed: 1 });
});

test("quotes, words and numbers keep their meaning", () => {
  const text = `{ a-b: 'x"\\'\\\\' true: [-0x10 +1.5 null], 1: "two\nlines" /* ' */ }`;
  expect(parse(text)).toEqual({ "a-b": `x"'\\`, true: [-16, 1.5, null], 1: "two\nlines" });
});

test.each([
  ["{\na: 'two\nlines'\nb: word\nc: 1 }", "line 4"],
  ["{\na: 1,,\n}", "line 2"],
  ["{}\n{}", "line 2"],
  ["{\na: 'open", "cut short"],
])("a fault in %j is still refused", (text, message) => expect(() => parse(text)).toThrow(message));

import { DenofetchError, MultipleErrors } from "@denofetch/core";
import fc from "fast-check";
import { count, formatBytes, formatDuration } from "./format.ts";
import { Reporter } from "./reporter.ts";
import { safeBlock, safeJson, safeLine } from "./safe-text.ts";

const CONTROL = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/u;
const unit = fc.oneof(
  fc.constantFrom(..."\x1b\x07\x00\x7f\x9b\r\n\t\u202e\u2066"),
  fc.string({ unit: "binary", maxLength: 1 }),
);
const forAnyText = (check) => fc.assert(fc.property(fc.string({ unit }), check), { seed: 7, numRuns: 300 });

function printed(act, { isTTY = false, columns = 80, env = {} } = {}) {
  let text = "";
  const stream = { isTTY, columns, write: (chunk) => (text += chunk) };
  act(new Reporter(stream, stream, env));
  return text;
}

test("a line holds no control character", () => {
  forAnyText((text) => expect(safeLine(text)).not.toMatch(CONTROL));
  expect(safeLine("é\x1b[2J\nb")).toBe("é\\u001b[2J\\nb");
});

test("a block holds none but line ends, and its later lines are indented", () => {
  forAnyText((text) => expect(safeBlock(text).replaceAll("\n  ", "")).not.toMatch(CONTROL));
});

test("JSON holds none either, and reads back the same", () => {
  forAnyText((text) => {
    const json = safeJson({ [`k${text}`]: text });
    expect(json.replaceAll("\n", "")).not.toMatch(CONTROL);
    expect(JSON.parse(json)).toEqual({ [`k${text}`]: text });
  });
});

test("amounts are rounded into the right unit", () => {
  expect([0, 999, 1000, 999_600, 123_456_789].map(formatBytes)).toEqual(["0 B", "999 B", "1.0 kB", "1.0 MB", "123 MB"]);
  expect([12.4, 999.7, 59_990, 125_000].map(formatDuration)).toEqual(["12 ms", "1.0 s", "1 min 0 s", "2 min 5 s"]);
  expect([count(1, "file"), count(1_234_567, "file")]).toEqual(["1 file", "1,234,567 files"]);
});

test("failures that share a cure stand together above it", () => {
  const failure = (message, hint, more) => Object.assign(new DenofetchError("X", message, { hint }), more);
  const errors = [
    failure("a", "one"),
    failure("b", "two", { package: "npm:b", plugin: "p", hook: "plan" }),
    failure("c", "one"),
  ];
  expect(printed((reporter) => reporter.error(new MultipleErrors(errors))).split("\n")).toEqual([
    ...["error X: a", "error X: c", "hint: one", ""],
    ...["error X: b", '  in package npm:b, plugin "p", hook "plan"', "hint: two", ""],
    ...["3 failures.", ""],
  ]);
});

test("the live line fits the terminal, and is erased before anything else is printed", () => {
  const act = (reporter) => (reporter.status("0123456789"), reporter.warn("w"));
  expect(printed(act, { isTTY: true, columns: 6, env: { NO_COLOR: "1" } })).toBe("\r\x1b[K01234\r\x1b[Kwarning: w\n");
  expect(printed(act, { isTTY: true, env: { TERM: "dumb" } })).toBe("warning: w\n");
  expect(printed(act)).toBe("warning: w\n");
});

import { choosesVersions } from "./lock-edits.ts";

test.each([
  ["deno update", true],
  ["/opt/deno -q outdated --update", true],
  ["deno add npm:a", true],
  ["deno i -D npm:a", true],
  ["deno install", false],
  ["deno install --config other.json", false],
  ["deno install --entrypoint main.ts", false],
  ["deno task update", false],
  ["deno run add", false],
  ["npm update", false],
])("`%s` chooses versions: %s", (line, expected) => {
  expect(choosesVersions(line.split(" "))).toBe(expected);
});

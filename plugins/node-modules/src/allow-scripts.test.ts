import { mayRunScripts, parseAllowScripts } from "./allow-scripts.ts";

const pkg = { id: "npm:@s/a@1.2.0_b@1.0.0", node: { name: "@s/a", version: "1.2.0" } };

test.each([
  ["@s/a", true],
  ["npm:@s/a", true],
  ["@s/a@^1", true],
  [pkg.id, true],
  ["@s/a@2", false],
  ["@s/a@latest", false],
  ["a", false],
  ["@s/ab", false],
  ["jsr:@s/a", false],
  ["", false],
])("--allow-scripts %j gives %s", (pattern, expected) => {
  expect(mayRunScripts(pkg, [pattern], undefined)).toBe(expected);
});

test.each([
  [true, true],
  [["npm:@s/a@1"], true],
  [{ allow: ["npm:@s/a"] }, true],
  [{ allow: true, deny: ["npm:@s/a@2"] }, true],
  [{ allow: true, deny: ["npm:@s/a"] }, false],
  [{ allow: true, deny: "npm:@s/a" }, false],
  [{ deny: ["npm:b"] }, false],
  [false, false],
  ["true", false],
  [undefined, false],
])("deno.json's allowScripts %j gives %s", (field, expected) => {
  expect(mayRunScripts(pkg, [], parseAllowScripts(field))).toBe(expected);
});

import fc from "fast-check";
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

test("no value allows a package unless it holds `true` or the package's name", () => {
  const word = fc.oneof(fc.constantFrom("npm:@s/a", "npm:@s/b", "@s", "*", "npm:", "npm:@s/*", "true"), fc.jsonValue());
  const list = fc.oneof(word, fc.array(word));
  const property = fc.property(
    fc.oneof(list, fc.record({ allow: list, deny: list }, { requiredKeys: [] })),
    (field) => {
      const allow = field?.allow ?? field;
      const isNamed = allow === true || (Array.isArray(allow) && allow.includes("npm:@s/a"));
      return isNamed || !mayRunScripts(pkg, [], parseAllowScripts(field));
    },
  );
  fc.assert(property, { seed: 6, numRuns: 500 });
});

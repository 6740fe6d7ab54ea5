import { removeSpecifiersOf } from "./remove-specifier.ts";

const format = (lock) => `${JSON.stringify({ version: "5", ...lock }, undefined, 2)}\n`;
const remove = (lock) => removeSpecifiersOf("npm:tool@1.0.0", format(lock), "deno.lock");
const WITH_TOOL = {
  specifiers: { "npm:app@1": "1.0.0", "npm:tool@*": "1.0.0" },
  npm: {
    "app@1.0.0": { dependencies: ["shared", "two@1.0.0"] },
    "own@1.0.0": {},
    "shared@1.0.0": { os: ["linux", "darwin"] },
    "tool@1.0.0": { dependencies: ["own", "shared", "two@2.0.0"] },
    "two@1.0.0": {},
    "two@2.0.0": {},
  },
};

test("takes out what only the package brings, and shortens the names that are unique again", () => {
  expect(remove(WITH_TOOL)).toBe(
    format({
      specifiers: { "npm:app@1": "1.0.0" },
      npm: {
        "app@1.0.0": { dependencies: ["shared", "two"] },
        "shared@1.0.0": { os: ["linux", "darwin"] },
        "two@1.0.0": {},
      },
    }).replace(/"os": [^\]]*/, '"os": ["linux", "darwin"'),
  );
});

test.each([
  ["deno.json", { workspace: { dependencies: ["npm:tool@*"] } }],
  ["a JSR package", { jsr: { "@s/a@1.0.0": { dependencies: ["npm:tool"] } } }],
])("leaves a package that %s depends on", (_, rest) => {
  expect(remove({ ...WITH_TOOL, ...rest })).toBeUndefined();
});

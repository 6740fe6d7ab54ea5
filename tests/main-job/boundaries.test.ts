import { ESLint } from "eslint";
import { REPO } from "../support/index.mjs";

// The rule needs no types, and loading them takes long.
const eslint = new ESLint({
  cwd: REPO,
  ruleFilter: ({ ruleId }) => ruleId === "no-restricted-imports",
  overrideConfig: { languageOptions: { parserOptions: { projectService: false } } },
});

test.each([
  ["plugins/npm/src/a.ts", "@denofetch/core", true],
  ["adapters/nix/src/a.ts", "@denofetch/core/toolkit", true],
  ["cli/src/a.ts", "@denofetch/adapter-nix", true],
  ["plugins/npm/src/a.ts", "@denofetch/core/internal", false],
  ["plugins/npm/src/a.ts", "@denofetch/adapter-nix", false],
  ["plugins/npm/src/a.ts", "../../../core/src/errors.ts", false],
  ["plugins/npm/src/a.ts", "../../jsr/src/graph.ts", false],
  ["adapters/nix/src/a.ts", "@denofetch/plugin-npm", false],
  ["core/src/a.ts", "@denofetch/plugin-npm", false],
  ["core/src/a.ts", "../../adapters/dir/src/index.ts", false],
])("the linter lets %s import %s: %s", async (filePath, specifier, isAllowed) => {
  const [{ messages }] = await eslint.lintText(`import "${specifier}";\n`, { filePath });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(isAllowed ? [] : ["no-restricted-imports"]);
});

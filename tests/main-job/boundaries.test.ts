import { join } from "node:path";
import { ESLint } from "eslint";
import { REPO, run, tempDir, writeFiles } from "../support/index.mjs";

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
  ["plugins/npm/src/a.ts", "@denofetch/npm-package", true],
  ["plugins/npm/src/a.ts", "@denofetch/network", false],
  ["plugins/npm/src/a.ts", "@denofetch/output/internal", false],
  ["plugins/esmsh/src/a.ts", "@denofetch/plugin-https", true],
  ["libs/output/src/a.ts", "@denofetch/core/internal", true],
  ["libs/output/src/a.ts", "@denofetch/adapter-dir", false],
  ["core/src/a.ts", "@denofetch/network", false],
  ["core/src/a.ts", "@denofetch/plugin-npm", false],
  ["core/src/a.ts", "../../adapters/dir/src/index.ts", false],
])("the linter lets %s import %s: %s", async (filePath, specifier, isAllowed) => {
  const [{ messages }] = await eslint.lintText(`import "${specifier}";\n`, { filePath });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(isAllowed ? [] : ["no-restricted-imports"]);
});

test.each([
  ["files", { "a.ts": 'import "./b.ts";', "b.ts": 'import type { A } from "./a.ts";' }],
  ["folders", { "x/a.ts": 'import "../y/a.ts";', "x/b.ts": "", "y/a.ts": "", "y/b.ts": 'import "../x/b.ts";' }],
])("the linter finds a circle of %s", async (kind, files) => {
  const cwd = tempDir("circle");
  writeFiles(join(cwd, "core/src"), files);
  const args = ["--config", join(REPO, ".dependency-cruiser.mjs"), "core"];
  const { exitCode, stdout } = await run(join(REPO, "node_modules/.bin/depcruise"), args, { cwd, reject: false });
  expect(stdout).toContain(`no-circle-of-${kind}`);
  expect(exitCode).not.toBe(0);
});

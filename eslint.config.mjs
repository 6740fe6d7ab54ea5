import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

const source = ["core/src/**/*.ts", "plugins/*/src/**/*.ts", "adapters/*/src/**/*.ts", "cli/src/**/*.ts"];
const leavesItsPackage = {
  regex: "^(\\.\\./)+((core|cli|[^./][^/]*)/src|plugins|adapters)(/|$)",
  message: "Import another workspace by its package name.",
};
const forbid = (files, regex, message) => ({
  files,
  ignores: ["**/*.test.ts"],
  rules: { "no-restricted-imports": ["error", { patterns: [{ regex, message }, leavesItsPackage] }] },
});

export default defineConfig(
  { ignores: ["dist", ".cache", "**/.deno-dir", "**/deno-deps"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["**/*.test.ts", "tests/**"], languageOptions: { globals: globals.jest } },
  { files: ["examples/**"], languageOptions: { globals: { Deno: "readonly" } } },
  {
    files: source,
    ignores: ["**/*.test.ts"],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/no-floating-promises": "error",
    },
  },
  forbid(["core/**"], "^@denofetch/", "Core knows Deno's formats alone: no plugin, no adapter."),
  forbid(
    ["plugins/**", "adapters/**"],
    "^@denofetch/(?!core$|core/toolkit$)",
    "Plugins and adapters use only the API that a third party has, and do not know each other.",
  ),
);

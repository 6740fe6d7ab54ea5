import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

const source = [
  "core/src/**/*.ts",
  "libs/*/src/**/*.ts",
  "plugins/*/src/**/*.ts",
  "adapters/*/src/**/*.ts",
  "cli/src/**/*.ts",
];
/** The workspaces' entry points that cli/src/index.ts and cli/src/toolkit.ts publish whole. */
const PUBLIC_API = "core|core/toolkit|npm-package|output|project";
const PUBLIC_API_ONLY = "Plugins and adapters use only the API that a third party has, and do not know each other.";
const leavesItsPackage = {
  regex: "^(\\.\\./)+((core|cli|[^./][^/]*)/src|libs|plugins|adapters)(/|$)",
  message: "Import another workspace by its package name.",
};
const forbid = (files, regex, message) => ({
  files,
  ignores: ["**/*.test.ts"],
  rules: { "no-restricted-imports": ["error", { patterns: [{ regex, message }, leavesItsPackage] }] },
});

export default defineConfig(
  { ignores: ["dist", ".cache", "**/.deno-dir", "**/deno-deps", "tests/golden/files"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["**/*.test.ts", "tests/**"], languageOptions: { globals: globals.jest } },
  // Fixtures stand for other people's code: CommonJS packages, and files for `deno lint` to object to.
  {
    files: ["tests/**/fixtures/**"],
    rules: { "@typescript-eslint/no-require-imports": "off", "@typescript-eslint/no-explicit-any": "off" },
  },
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
  {
    files: [
      "core/**",
      "libs/{project,network/src/download}/**",
      "plugins/{https,esmsh,jsr,project}/**",
      "adapters/bazel/src/targets/**",
    ],
    ignores: ["**/*.test.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector:
            'MemberExpression[property.name="href"]:matches([object.callee.name="URL"], [object.callee.object.name="URL"])',
          message: "Use spellUrl: each runtime spells a URL in its own way, and Deno's cache is keyed by the text.",
        },
      ],
    },
  },
  forbid(["core/**"], "^@denofetch/", "Core knows Deno's formats alone: no plugin, no adapter."),
  forbid(["libs/**"], "^@denofetch/(?!core(/|$))", "A library builds on the core alone."),
  forbid(["plugins/**", "adapters/**"], `^@denofetch/(?!(${PUBLIC_API})$)`, PUBLIC_API_ONLY),
  // The esm.sh plugin is a remote-module plugin, and the function that makes those is public too.
  forbid(["plugins/esmsh/**"], `^@denofetch/(?!(${PUBLIC_API}|plugin-https)$)`, PUBLIC_API_ONLY),
);

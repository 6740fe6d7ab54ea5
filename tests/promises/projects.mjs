// The projects that a release is given. The archive keeps its own copy of their files.
import { LATEST_DENO, OLDEST_DENO } from "../support/index.mjs";
import { REGISTRY } from "./hosts.mjs";

/** From a folder that a release wrote to the flags that write it. */
export const OUTPUTS = {
  ".deno-dir": [],
  vendor: ["--tree", "vendor"],
  node_modules: ["--tree", "node-modules"],
  "nix-deps": ["--adapter", "nix", "--out", "nix-deps"],
  "bazel-deps": ["--adapter", "bazel", "--out", "bazel-deps"],
};

const SOURCES = {
  ".npmrc": `registry=${REGISTRY}\n`,
  "deno.json": { imports: { "@stored/greet": "jsr:@stored/greet@^1", tool: "npm:tool@^1", word: "npm:word@^1" } },
  "main.ts": `import { greet } from "@stored/greet";
import { tool } from "tool";
// @ts-types="npm:@types/word"
import { word } from "word";
import { shout } from "https://deno.land/x/shout/mod.ts";
import { area } from "https://deno.land/x/area@1.0.0/area?min";
import { view } from "https://esm.sh/view@2";
console.log([await greet("you"), tool, shout("a"), area({ side: 3 }), view, word].join("; "));
`,
  "unchecked.ts": 'import "node:fs";\nimport type {} from "https://deno.land/x/gone/types.d.ts";\n',
};

const CONFIG = {
  "word.diff": '--- a/index.js\n+++ b/index.js\n@@ -1 +1 @@\n-exports.word = "plain";\n+exports.word = "patched";\n',
  "denofetch.config.mjs": `const url = "https://deno.land/x/data@1.0.0/words.txt";
const apply = ({ hooks }) => {
  hooks.plan.tap("data", (plan) => plan.add({ id: "data:words", artifacts: [{ url }] }));
  hooks.transform.tap("data", (layout) => layout.place(url, "data/words.txt"));
};
export default { patches: { word: "word.diff" }, packages: ["npm:extra@3"], plugins: [{ name: "data", apply }] };
`,
};

const PRINTED = "hello you!?; plugin of host 2, plugin of host 1, legacy; A; 9; sched/denonext;";

export const PROJECTS = {
  "lock-v4": { deno: OLDEST_DENO, files: SOURCES, prints: `${PRINTED} plain` },
  "lock-v5": { deno: LATEST_DENO, files: { ...SOURCES, ...CONFIG }, prints: `${PRINTED} patched` },
};

/** Projects of which only the pins are kept, with the flags that name their lock. */
export const OTHER_LOCKS = {
  "named-lock": { flags: ["--lock", "web.lock"], files: SOURCES },
  "yarn-lock": {
    flags: ["--lock", "yarn.lock", "--tree", "node-modules"],
    files: {
      ".npmrc": SOURCES[".npmrc"],
      "package.json": { dependencies: { host: "^2", plugin: "^1" } },
      "yarn.lock": `# yarn lockfile v1

host@^2:
  version "2.0.0"
  resolved "${REGISTRY}host/-/host-2.0.0.tgz"

plugin@^1:
  version "1.0.0"
  resolved "${REGISTRY}plugin/-/plugin-1.0.0.tgz"
`,
    },
  },
};

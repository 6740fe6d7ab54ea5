// Bundles the workspaces into dist/, so that the one published package holds them all.
import { mkdir, rm, writeFile } from "node:fs/promises";
import { build } from "esbuild";

/** No module of ours does anything on import, so each bundle can drop those that it does not use. */
const pureWorkspaces = {
  name: "pure-workspaces",
  setup(bundler) {
    bundler.onResolve({ filter: /^\..*\.ts$|^@denofetch\// }, async ({ path, pluginData, kind, resolveDir }) => {
      if (pluginData || kind === "entry-point") return undefined;
      const found = await bundler.resolve(path, { kind, resolveDir, pluginData: true });
      return found.errors.length > 0 ? undefined : { path: found.path, sideEffects: false };
    });
  },
};

const common = {
  outdir: "dist",
  bundle: true,
  platform: "node",
  target: "node20.19",
  mainFields: ["module", "main"],
  external: ["oxc-parser", "jiti", "typescript"],
  plugins: [pureWorkspaces],
  metafile: true,
  logLevel: "warning",
};

await rm("dist", { recursive: true, force: true });
const results = await Promise.all([
  build({
    ...common,
    entryPoints: {
      bin: "cli/src/bin.ts",
      index: "cli/src/index.ts",
      toolkit: "core/src/toolkit.ts",
      testing: "cli/src/testing.ts",
    },
    splitting: true,
    format: "esm",
    banner: {
      js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
    },
  }),
  build({
    ...common,
    entryPoints: { "unpack-worker": "adapters/dir/src/worker.ts" },
    format: "cjs",
    outExtension: { ".js": ".cjs" },
    define: { "import.meta.url": '""' },
  }),
]);

await mkdir(".cache", { recursive: true });
const inputs = Object.assign({}, ...results.map(({ metafile }) => metafile.inputs));
await writeFile(".cache/bundle-meta.json", JSON.stringify({ inputs }));

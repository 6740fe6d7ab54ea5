// Bundles the workspaces into dist/, so that the one published package holds them all.
//   bin.cjs             the command: ends a run that has nothing to do, or else loads cli.cjs
//   cli.cjs             the command line as one script, so that V8 can keep its compiled code
//   lib-*.cjs           large libraries that most runs do without
//   unpack-worker.cjs   the dir adapter's threads
//   *.js                the API, as ES modules
import { hash } from "node:crypto";
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { build } from "esbuild";
import { parseSync } from "oxc-parser";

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

const RARE_LIBRARIES = ["execa", "undici"];

const rareLibrariesApart = {
  name: "rare-libraries-apart",
  setup(bundler) {
    bundler.onResolve({ filter: new RegExp(`^(${RARE_LIBRARIES.join("|")})$`) }, ({ path }) => ({
      path: `./lib-${path}.cjs`,
      external: true,
    }));
  },
};

const inputs = {};

async function bundle(options) {
  const { metafile } = await build({
    outdir: "dist",
    bundle: true,
    platform: "node",
    target: "node20.19",
    mainFields: ["module", "main"],
    external: ["oxc-parser", "jiti", "typescript"],
    plugins: [pureWorkspaces],
    metafile: true,
    logLevel: "warning",
    ...options,
  });
  Object.assign(inputs, metafile.inputs);
}

function bundleScript(name, entry, { define, ...options } = {}) {
  return bundle({
    entryPoints: { [name]: entry },
    format: "cjs",
    outExtension: { ".js": ".cjs" },
    define: { "import.meta.url": "moduleUrl", ...define },
    inject: ["scripts/bundle-module-url.mjs"],
    ...options,
  });
}

/** A script that is run from compiled code cannot `import()`, so its loader passes it a function that can. */
async function redirectImports(file) {
  let code = await readFile(file, "utf8");
  const starts = parseSync(file, code).module.dynamicImports.map(({ start }) => start);
  for (const start of starts.sort((a, b) => b - a)) code = `${code.slice(0, start)}__${code.slice(start)}`;
  await writeFile(file, code);
  return code;
}

await rm("dist", { recursive: true, force: true });
await Promise.all([
  bundleScript("cli", "cli/src/startup/full-run.ts", {
    plugins: [pureWorkspaces, rareLibrariesApart],
  }),
  ...RARE_LIBRARIES.map((library) => bundleScript(`lib-${library}`, library)),
  bundleScript("unpack-worker", "adapters/dir/src/worker.ts"),
  bundle({
    entryPoints: { index: "cli/src/index.ts", toolkit: "core/src/toolkit.ts", testing: "cli/src/testing.ts" },
    splitting: true,
    format: "esm",
    banner: {
      js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
    },
  }),
]);
const id = hash("sha256", await redirectImports("dist/cli.cjs")).slice(0, 16);
await bundleScript("bin", "cli/src/bin.ts", { define: { BUILD_ID: JSON.stringify(id) } });
const launcher = 'import { createRequire } from "node:module";\ncreateRequire(import.meta.url)("./bin.cjs");';
await writeFile("dist/bin.js", `#!/usr/bin/env node\n${launcher}\n`, { mode: 0o755 });

await mkdir(".cache", { recursive: true });
await writeFile(".cache/bundle-meta.json", JSON.stringify({ inputs }));

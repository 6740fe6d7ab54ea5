// Bundles the workspaces into dist/, so that the one published package holds them all.
//   bin.cjs             the command: ends a run that has nothing to do, or else loads cli.cjs
//   cli.cjs             the command line
//   lib-*.cjs           large libraries that most runs do without
//   unpack-worker.cjs   the dir adapter's threads
//   *.js                the API, as ES modules
import { createHash } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { build } from "esbuild";
import { defaultUrl } from "registry-url";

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

const RARE_LIBRARIES = ["execa", "jiti/static", "undici"];
const scriptOf = (library) => `lib-${library.split("/")[0]}`;

const rareLibrariesApart = {
  name: "rare-libraries-apart",
  setup(bundler) {
    bundler.onResolve({ filter: new RegExp(`^(${RARE_LIBRARIES.join("|")})$`) }, ({ path }) => ({
      path: `./${scriptOf(path)}.cjs`,
      external: true,
    }));
  },
};

function filesBelow(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats ? [path] : [];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesBelow(`${path}/${name}`));
}

const inputs = {};

async function bundle(options) {
  const { metafile } = await build({
    outdir: "dist",
    bundle: true,
    platform: "node",
    target: "node20.19",
    mainFields: ["module", "main"],
    external: ["oxc-parser", "typescript"],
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

await rm("dist", { recursive: true, force: true });
await Promise.all([
  bundleScript("cli", "cli/src/full-run.ts", {
    plugins: [pureWorkspaces, rareLibrariesApart],
  }),
  ...RARE_LIBRARIES.map((library) => bundleScript(scriptOf(library), library)),
  bundleScript("unpack-worker", "adapters/dir/src/worker.ts"),
  bundle({
    entryPoints: {
      index: "cli/src/index.ts",
      toolkit: "cli/src/toolkit.ts",
      testing: "cli/src/testing.ts",
      zod: "cli/src/zod.ts",
    },
    splitting: true,
    format: "esm",
    banner: {
      js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
    },
  }),
]);
// For the Bazel module, which downloads Deno before any of this code can run.
await writeFile("dist/npm-registry.txt", defaultUrl);
// The shortcut must not outlive a change to the code, or to the files that the adapters copy into their folders.
const { files: shipped } = JSON.parse(await readFile("package.json", "utf8"));
const digest = createHash("sha256");
for (const file of shipped.filter((path) => path !== "docs").flatMap(filesBelow)) digest.update(await readFile(file));
const id = digest.digest("hex").slice(0, 16);
await bundleScript("bin", "cli/src/bin.ts", { define: { BUILD_ID: JSON.stringify(id) } });
const launcher = 'import { createRequire } from "node:module";\ncreateRequire(import.meta.url)("./bin.cjs");';
await writeFile("dist/bin.js", `#!/usr/bin/env node\n${launcher}\n`, { mode: 0o755 });

await mkdir(".cache", { recursive: true });
await writeFile(".cache/bundle-meta.json", JSON.stringify({ inputs }));

// Writes the types of the published entry points to dist/, with the workspaces' own types folded in.
import { readdirSync, readFileSync, realpathSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { rollup } from "rollup";
import { dts } from "rollup-plugin-dts";
import ts from "typescript";

const ENTRIES = { index: "cli/src/index.ts", testing: "cli/src/testing.ts", toolkit: "cli/src/toolkit.ts" };
/** From each entry point of a workspace, such as `@denofetch/core/toolkit`, to its source file. */
const WORKSPACES = Object.fromEntries(
  readdirSync("node_modules/@denofetch").flatMap((name) => {
    const folder = relative(".", realpathSync(`node_modules/@denofetch/${name}`));
    const { exports } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
    return Object.entries(exports).map(([subpath, file]) => [join("@denofetch", name, subpath), join(folder, file)]);
  }),
);
const STAGING = resolve(".cache/declarations");

const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
const options = {
  ...ts.parseJsonConfigFileContent(config, ts.sys, ".").options,
  // `npm run typecheck` does the checking.
  noCheck: true,
  noEmit: false,
  incremental: false,
  tsBuildInfoFile: undefined,
  declaration: true,
  emitDeclarationOnly: true,
  rootDir: resolve("."),
  outDir: STAGING,
  // TypeScript writes nothing for a file that it reached through node_modules.
  paths: Object.fromEntries(Object.entries(WORKSPACES).map(([id, file]) => [id, [resolve(file)]])),
};
const program = ts.createProgram(Object.values(ENTRIES), options);
const staged = new Set();

/** Has TypeScript write the declarations of one source file, and gives their path. */
function declarationsOf(file) {
  // A script that is shipped as it is has its declarations beside it.
  if (file.endsWith(".mjs")) return resolve(file.replace(/\.mjs$/, ".d.mts"));
  const path = resolve(STAGING, file.replace(/\.ts$/, ".d.ts"));
  if (staged.has(path)) return path;
  const { diagnostics } = program.emit(program.getSourceFile(resolve(file)));
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
  staged.add(path);
  return path;
}

const workspaces = {
  name: "workspace-declarations",
  resolveId(id, importer) {
    if (!importer) return id;
    if (id in WORKSPACES) return declarationsOf(WORKSPACES[id]);
    return id.startsWith(".") ? declarationsOf(join(relative(STAGING, importer), "..", id)) : { id, external: true };
  },
};

const input = Object.fromEntries(Object.entries(ENTRIES).map(([name, file]) => [name, declarationsOf(file)]));
const bundle = await rollup({ input, plugins: [workspaces, dts()], treeshake: { moduleSideEffects: false } });
await bundle.write({
  dir: "dist",
  entryFileNames: "[name].d.ts",
  chunkFileNames: "types-[hash].d.ts",
  banner: '/// <reference types="node" />',
});

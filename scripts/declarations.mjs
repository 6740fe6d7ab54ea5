// Writes the types of the published entry points to dist/, with the workspaces' own types folded in.
import { join, relative, resolve } from "node:path";
import { rollup } from "rollup";
import { dts } from "rollup-plugin-dts";
import ts from "typescript";

const ENTRIES = { index: "cli/src/index.ts", testing: "cli/src/testing.ts", toolkit: "core/src/toolkit.ts" };
const CORE = {
  "@denofetch/core": "core/src/index.ts",
  "@denofetch/core/internal": "core/src/internal.ts",
  "@denofetch/core/toolkit": "core/src/toolkit.ts",
};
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
  paths: Object.fromEntries(Object.entries(CORE).map(([id, file]) => [id, [resolve(file)]])),
};
const program = ts.createProgram(Object.values(ENTRIES), options);
const staged = new Set();

/** Has TypeScript write the declarations of one source file, and gives their path. */
function declarationsOf(file) {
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
    // Of all that is internal, only the config's types are published.
    if (id === "@denofetch/core/internal") return declarationsOf("core/src/config/index.ts");
    if (id in CORE) return declarationsOf(CORE[id]);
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

// Writes the types of the published entry points to dist/, with the workspaces' own types folded in.
import { rm } from "node:fs/promises";
import { resolve } from "node:path";
import { rollup } from "rollup";
import { dts } from "rollup-plugin-dts";
import ts from "typescript";

const ENTRIES = { index: "cli/src/index", testing: "cli/src/testing", toolkit: "core/src/toolkit" };
const CORE = {
  "@denofetch/core": "index",
  "@denofetch/core/internal": "internal",
  "@denofetch/core/toolkit": "toolkit",
};
const STAGING = resolve(".cache/declarations");

function emitDeclarations() {
  const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ".");
  const program = ts.createProgram(
    Object.values(ENTRIES).map((entry) => `${entry}.ts`),
    // `npm run typecheck` does the checking.
    {
      ...options,
      noEmit: false,
      noCheck: true,
      incremental: false,
      tsBuildInfoFile: undefined,
      declaration: true,
      emitDeclarationOnly: true,
      rootDir: ".",
      outDir: STAGING,
    },
  );
  const { diagnostics } = program.emit();
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
}

const staged = {
  name: "staged-declarations",
  resolveId(id, importer) {
    if (id in CORE) return `${STAGING}/core/src/${CORE[id]}.d.ts`;
    if (!importer) return id;
    return id.startsWith(".") ? resolve(importer, "..", id.replace(/\.ts$/, ".d.ts")) : { id, external: true };
  },
};

await rm(STAGING, { recursive: true, force: true });
emitDeclarations();
const bundle = await rollup({
  input: Object.fromEntries(Object.entries(ENTRIES).map(([name, entry]) => [name, `${STAGING}/${entry}.d.ts`])),
  plugins: [staged, dts()],
  treeshake: { moduleSideEffects: false },
});
await bundle.write({ dir: "dist", chunkFileNames: "types-[hash].d.ts", banner: '/// <reference types="node" />' });

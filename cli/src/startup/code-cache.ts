import { readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { hash } from "node:crypto";
import { Script } from "node:vm";

/** How many runs add the functions that they compiled. Later ones would add little. */
const GENERATIONS = 3;
const HEADER_BYTES = 33;

export interface LoadedBundle<Exports> {
  exports: Exports;
  /** Call it after a typical run, when the functions that matter have been compiled. */
  saveCompiledCode(): void;
}

/**
 * Runs one of our CommonJS bundles with V8's compiled code for it. That is kept beside the bundle, where only those
 * can write who could change the bundle too, and never in the download cache, which others may fill.
 */
export function loadBundle<Exports>(file: string, build: string, require: NodeJS.Require): LoadedBundle<Exports> {
  const cacheFile = `${file}.${hash("sha256", `${build} ${process.version} ${process.arch}`).slice(0, 8)}.v8`;
  const cached = readCache(cacheFile);
  const source = `(function (module, require, __filename, __import) {${readFileSync(file, "utf8")}\n})`;
  const script = new Script(source, { filename: file, cachedData: cached?.code });
  const module = { exports: {} as Exports };
  script.runInThisContext()(module, require, file, (specifier: string) => import(specifier));
  const generation = cached && !script.cachedDataRejected ? cached.generation : 0;
  return {
    exports: module.exports,
    saveCompiledCode() {
      if (generation >= GENERATIONS) return;
      const temporary = `${file}.${process.pid}.tmp.v8`;
      try {
        writeFileSync(temporary, "", { flag: "wx" });
      } catch {
        return; // The installation is read-only.
      }
      try {
        const code = script.createCachedData();
        writeFileSync(temporary, Buffer.concat([hash("sha256", code, "buffer"), Buffer.of(generation + 1), code]));
        renameSync(temporary, cacheFile);
      } catch {
        rmSync(temporary, { force: true });
      }
    },
  };
}

/** V8 would crash on damaged code, hence the checksum. */
function readCache(file: string): { code: Buffer; generation: number } | undefined {
  try {
    const bytes = readFileSync(file);
    const code = bytes.subarray(HEADER_BYTES);
    return hash("sha256", code, "buffer").equals(bytes.subarray(0, 32)) ? { code, generation: bytes[32]! } : undefined;
  } catch {
    return undefined;
  }
}

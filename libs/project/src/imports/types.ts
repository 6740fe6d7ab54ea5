/**
 * - `static`, `dynamic`, `require`: loaded when the module runs.
 * - `resource`: named by `import.meta.resolve()`, by `new URL(..., import.meta.url)` or as a worker.
 * - `type`: `import type`, an `import()` type or a JSDoc import.
 * - `reference`: `@ts-types`, `@deno-types`, `@ts-self-types` or a triple-slash reference.
 * - `jsx`, `jsx-types`: the source that a `@jsxImportSource` or `@jsxImportSourceTypes` pragma names.
 */
export type ImportKind = "static" | "dynamic" | "require" | "resource" | "type" | "reference" | "jsx" | "jsx-types";

export interface FoundImport {
  kind: ImportKind;
  /** As written. Absent where it is computed. */
  specifier?: string;
  /** For a computed specifier, the fixed text before and after what is computed. */
  pattern?: { prefix: string; suffix: string };
  /** Imported as text, bytes or CSS, or with `import source`. Deno neither locks such a file nor follows its imports. */
  isAsset?: true;
  /** For a resource: it is handed straight to `import()` or `new Worker()`, so Deno does load it. */
  isLoaded?: true;
  /** From `declare module`. Deno loads what it resolves to, and takes a name that leads nowhere for a new module. */
  isAugmentation?: true;
  /** For `/// <reference path="a/b.d.ts" />`: the path as written. `specifier` counts only if nothing maps this. */
  barePath?: string;
  line: number;
}

export type ImportAt = Omit<FoundImport, "line"> & { offset: number };

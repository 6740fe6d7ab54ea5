import { mediaTypeOf } from "@denofetch/core/toolkit";
import { findImports, importsInWasm } from "@denofetch/project";
import * as z from "zod";
import type { Import } from "./imports.ts";

/** From a path to its imports. A file that is absent has none. */
export const parsedFilesSchema = z.record(
  z.string(),
  z.array(
    z.object({
      kind: z.enum(["static", "dynamic", "require", "resource", "type", "reference", "jsx", "jsx-types"]),
      specifier: z.string().optional(),
      pattern: z.object({ prefix: z.string(), suffix: z.string() }).optional(),
      isLoaded: z.literal(true).optional(),
    }),
  ),
);

export type ParsedFilesPin = z.infer<typeof parsedFilesSchema>;

/** Only a file with one of these can name another as it runs. Others need not be parsed for that. */
const MAY_NAME_FILES = /\bimport\s*[.(]/;
const RELATIVE_SCRIPT = /["'`](\.\.?\/[^"'`\n]*\.[cm]?[jt]sx?)["'`]/g;

async function parse(path: string, bytes: Buffer, isInGraph: boolean): Promise<Import[]> {
  const name = encodeURIComponent(path);
  if (mediaTypeOf(name) === ".wasm") return isInGraph ? [] : importsInWasm(bytes);
  const text = new TextDecoder().decode(bytes);
  if (isInGraph && !MAY_NAME_FILES.test(text)) return [];
  // A JSR package has no import map, so a bare name there declares a new module.
  const found = (await findImports(text, name)).filter(
    ({ isAugmentation, specifier }) => !isAugmentation || /^\.{0,2}\/|^\w+:/.test(specifier!),
  );
  const imports = found.flatMap(({ kind, specifier, pattern, isLoaded }): Import[] =>
    isInGraph && kind !== "resource" ? [] : [{ kind, specifier, pattern, isLoaded }],
  );
  // `import(path)` may load any script whose path is written elsewhere in the file.
  if (found.some(({ kind, pattern }) => kind === "dynamic" && pattern?.prefix === "")) {
    for (const [, prefix] of text.matchAll(RELATIVE_SCRIPT))
      imports.push({ kind: "resource", pattern: { prefix: prefix!, suffix: "" } });
  }
  return imports;
}

/** What a package's files import beyond its module graph. It is pinned, so that later runs read and parse nothing. */
export class ParsedFiles {
  readonly #pinned: ParsedFilesPin | undefined;
  readonly #read: (path: string) => Promise<Buffer>;
  readonly #parsed = new Map<string, Promise<Import[]>>();

  constructor(pinned: ParsedFilesPin | undefined, read: (path: string) => Promise<Buffer>) {
    this.#pinned = pinned;
    this.#read = read;
  }

  get isPinned(): boolean {
    return this.#pinned !== undefined;
  }

  /** For a file that is in the graph, this gives only its resources, which a graph leaves out. */
  async importsOf(path: string, isInGraph: boolean): Promise<Import[]> {
    if (this.#pinned) return this.#pinned[path] ?? [];
    const mediaType = mediaTypeOf(encodeURIComponent(path));
    if (mediaType === undefined || mediaType === ".json" || mediaType === ".css") return [];
    if (!this.#parsed.has(path))
      this.#parsed.set(
        path,
        this.#read(path).then((bytes) => parse(path, bytes, isInGraph)),
      );
    return this.#parsed.get(path)!;
  }

  /** Gives nothing if no file had to be read. */
  async toPin(): Promise<ParsedFilesPin | undefined> {
    if (this.#parsed.size === 0) return undefined;
    const pin: ParsedFilesPin = {};
    for (const path of [...this.#parsed.keys()].sort()) {
      const imports = await this.#parsed.get(path)!;
      if (imports.length > 0) pin[path] = imports;
    }
    return pin;
  }
}

const DECLARATIONS = [".d.ts", ".d.mts", ".d.cts"] as const;
const SCRIPTS = [".ts", ".mts", ".cts", ".tsx", ".js", ".mjs", ".cjs", ".jsx"] as const;
const EXTENSIONS = [...DECLARATIONS, ...SCRIPTS, ".json", ".wasm", ".css"] as const;

/** A kind of module, named by the extension that Deno gives it. */
export type MediaType = (typeof EXTENSIONS)[number];

const TYPESCRIPT = /^((application|text)\/typescript|application\/x-typescript|video\/(mp2t|vnd\.dlna\.mpeg-tts))$/;
const JAVASCRIPT = /^((application|text)\/(java|ecma)script|application\/(x-javascript|node))$/;
const BY_CONTENT_TYPE = new Map<string, MediaType>([
  ["text/jsx", ".jsx"],
  ["text/jscript", ".jsx"],
  ["text/tsx", ".tsx"],
  ["application/json", ".json"],
  ["text/json", ".json"],
  ["application/wasm", ".wasm"],
  ["text/css", ".css"],
]);

function byExtension(url: string): MediaType | undefined {
  const name = url.replace(/[?#].*/s, "").toLowerCase();
  // TypeScript describes `a.css` in `a.d.css.ts`.
  if (/\.d\.[^/]+\.ts$/.test(name)) return ".d.ts";
  return EXTENSIONS.find((extension) => name.endsWith(extension));
}

/** What Deno takes a module for. The content type decides, and the extension refines it. */
export function mediaTypeOf(url: string, contentType?: string): MediaType | undefined {
  const named = byExtension(url);
  const essence = contentType?.split(";")[0]!.trim().toLowerCase();
  if (essence === undefined || essence === "text/plain" || essence === "application/octet-stream") return named;
  const isTypeScript = TYPESCRIPT.test(essence);
  if (!isTypeScript && !JAVASCRIPT.test(essence))
    return essence.endsWith("+json") ? ".json" : BY_CONTENT_TYPE.get(essence);
  if (named === ".mts") return isTypeScript ? ".mts" : ".mjs";
  if (named === ".cts") return isTypeScript ? ".cts" : ".cjs";
  if (named && (isDeclaration(named) || [".jsx", ".tsx", ".mjs", ".cjs"].includes(named))) return named;
  return isTypeScript ? ".ts" : ".js";
}

export function isDeclaration(mediaType: MediaType | undefined): boolean {
  return mediaType?.startsWith(".d.") ?? false;
}

const DECLARATIONS = [".d.ts", ".d.mts", ".d.cts"] as const;
const SCRIPTS = [".ts", ".mts", ".cts", ".tsx", ".js", ".mjs", ".cjs", ".jsx"] as const;
const EXTENSIONS = [...DECLARATIONS, ...SCRIPTS, ".json", ".wasm", ".css"] as const;

/** A kind of module, named by the extension that Deno gives it. */
export type MediaType = (typeof EXTENSIONS)[number];

const TYPESCRIPT = /^((application|text)\/typescript|application\/x-typescript|video\/(mp2t|vnd\.dlna\.mpeg-tts))$/;
const JAVASCRIPT = /^((application|text)\/(java|ecma)script|application\/(x-javascript|node))$/;
const BY_CONTENT_TYPE = new Map<string, MediaType>([
  ["text/jsx", ".jsx"],
  ["text/tsx", ".tsx"],
  ["application/json", ".json"],
  ["text/json", ".json"],
  ["application/wasm", ".wasm"],
  ["text/css", ".css"],
]);

/** The last segment of a URL's path that is not empty. */
function fileNameOf(url: string): string {
  const segments = url.replace(/[?#].*/s, "").split("/");
  return segments.findLast(Boolean) ?? "";
}

/** The extension of the file that a URL names, in lower case and with its dot. Empty if it has none. */
export function extensionOf(url: string): string {
  return /\.[^.]*$/.exec(fileNameOf(url))?.[0].toLowerCase() ?? "";
}

/** A content type without its parameters. Gives nothing where Deno goes by the extension instead. */
export function essenceOf(contentType: string | undefined): string | undefined {
  const essence = contentType?.split(";")[0]!.trim().toLowerCase();
  return essence === "text/plain" || essence === "application/octet-stream" ? undefined : essence;
}

function byExtension(url: string): MediaType | undefined {
  const extension = extensionOf(url);
  // `.d.` may stand anywhere in the name: TypeScript describes `a.css` in `a.d.css.ts`.
  const written = /^\.[cm]?ts$/.test(extension) && fileNameOf(url).includes(".d.") ? `.d${extension}` : extension;
  return EXTENSIONS.find((known) => known === written);
}

/** What Deno takes a module for. The content type decides, and the extension refines it. */
export function mediaTypeOf(url: string, contentType?: string): MediaType | undefined {
  const named = byExtension(url);
  const essence = essenceOf(contentType);
  if (essence === undefined) return named;
  const isTypeScript = TYPESCRIPT.test(essence);
  const isJScript = essence === "text/jscript";
  if (!isTypeScript && !isJScript && !JAVASCRIPT.test(essence))
    return essence.endsWith("+json") ? ".json" : BY_CONTENT_TYPE.get(essence);
  if (named === ".mts") return isTypeScript || isJScript ? ".mts" : ".mjs";
  if (named === ".cts") return isTypeScript || isJScript ? ".cts" : ".cjs";
  if (named && (isDeclaration(named) || [".jsx", ".tsx", ".mjs", ".cjs"].includes(named))) return named;
  return isTypeScript ? ".ts" : isJScript ? ".jsx" : ".js";
}

export function isDeclaration(mediaType: MediaType | undefined): boolean {
  return mediaType?.startsWith(".d.") ?? false;
}

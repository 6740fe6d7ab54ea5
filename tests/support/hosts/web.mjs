import { extname } from "node:path";
import { toBytes } from "../files.mjs";

const CONTENT_TYPES = {
  ".ts": "application/typescript; charset=utf-8",
  ".mts": "application/typescript; charset=utf-8",
  ".tsx": "text/tsx; charset=utf-8",
  ".js": "application/javascript; charset=utf-8",
  ".mjs": "application/javascript; charset=utf-8",
  ".jsx": "text/jsx; charset=utf-8",
  ".json": "application/json",
  ".wasm": "application/wasm",
};

/** A response that serves `content`, typed by the extension in `path`. */
export function fileResponse(path, content, headers = {}) {
  const type = CONTENT_TYPES[extname(path.split("?")[0])] ?? "application/octet-stream";
  return { status: 200, headers: { "content-type": type, ...headers }, body: toBytes(content) };
}

export const redirectResponse = (location, status = 302) => ({ status, headers: { location } });

/** Serves files and redirects. Paths are relative to `url`; one without a query answers for any query. */
export class WebHost {
  #responses = new Map();

  constructor(url) {
    this.url = url;
  }

  /** Returns the file's URL. A header set to `undefined` is left out. */
  put(path, content, headers) {
    return this.#set(path, fileResponse(path, content, headers));
  }

  putAll(files) {
    for (const [path, content] of Object.entries(files)) this.put(path, content);
  }

  redirect(path, location, status) {
    return this.#set(path, redirectResponse(location, status));
  }

  remove(path) {
    this.#set(path, undefined);
  }

  respond({ path, query }) {
    return this.#responses.get(path + query) ?? this.#responses.get(path);
  }

  #set(path, response) {
    const url = (this.url + path.replace(/^\//, "")).replace(/#.*/, "");
    const { href } = new URL(url);
    this.#responses.set(href.slice(this.url.length), response);
    return href;
  }
}

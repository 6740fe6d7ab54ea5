import type { KeyObject } from "node:crypto";
import { FORMAT, FORMAT_FILE, INDEX_FILE } from "../store/format.ts";
import { authorize } from "./access.ts";
import { type Exchange, HttpError, notFound, readOnlyRoute } from "./exchange.ts";
import { serveJsr } from "./jsr.ts";
import { serveNpm } from "./npm.ts";
import { serveStatuses } from "./status.ts";
import { serveAnswer, serveBlob, serveFile, serveRecord } from "./urls.ts";

export interface Policy {
  /** What tokens may be signed with. With none, the mirror is read-only. */
  keys: readonly KeyObject[];
  readsNeedToken?: boolean;
}

function decodePath(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    throw new HttpError(400, "The path is not valid percent-encoding.");
  }
}

export async function route(exchange: Exchange, { keys, readsNeedToken }: Policy): Promise<void> {
  const { method = "", url = "" } = exchange.request;
  if (!["GET", "HEAD", "PUT"].includes(method)) {
    throw new HttpError(405, "The mirror answers GET, HEAD and PUT.", { allow: "GET, HEAD, PUT" });
  }
  const [, section, target = ""] = /^\/([^/?]*)\/?(.*)$/.exec(url) ?? [];
  // `push` starts at the format file, and so learns of a bad token though it may have nothing to upload.
  const offersToken = section === FORMAT_FILE && keys.length > 0 && exchange.header("authorization");
  if (exchange.isUpload || readsNeedToken || offersToken) await authorize(exchange, keys);

  const [, path = "", query] = /^([^?]*)(.*)$/.exec(target) ?? [];
  switch (section) {
    case "npm":
      return serveNpm(exchange, decodePath(path), new URLSearchParams(query));
    case "jsr":
      return serveJsr(exchange, decodePath(path));
    case "status":
      return serveStatuses(exchange, decodePath(path));
    case "files":
      return serveFile(exchange, target);
    case "answers":
      return serveAnswer(exchange, target);
    case "blobs":
      return serveBlob(exchange, path);
    case "records":
      return serveRecord(exchange, path);
  }
  if (path || ![FORMAT_FILE, INDEX_FILE, ""].includes(section ?? "/")) throw notFound();
  if (exchange.isUpload) throw readOnlyRoute();
  if (section !== INDEX_FILE) return exchange.sendJson(FORMAT);
  exchange.sendDocument((await exchange.store.folder.read(INDEX_FILE)) ?? Buffer.alloc(0), "text/plain; charset=utf-8");
}

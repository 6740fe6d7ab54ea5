import { extname } from "node:path";
import { readJsrPackage, versionListOf } from "../metadata/jsr.ts";
import { isPackageName } from "../routes.ts";
import { type JsrFiles, jsrManifestSchema, readJsrFiles } from "../store/jsr-files.ts";
import { addJsrVersion, assertSameBytes, isVersion, readJsrVersion } from "../store/packages.ts";
import type { Store } from "../store/store.ts";
import { type Exchange, notFound, readOnlyRoute } from "./exchange.ts";

const MAX_MANIFEST_BYTES = 32 * 2 ** 20;
const REMEMBERED_MANIFESTS = 32;
const CONTENT_TYPES: Record<string, string> = {
  ".cjs": "text/javascript",
  ".js": "text/javascript",
  ".json": "application/json",
  ".jsx": "text/jsx",
  ".mjs": "text/javascript",
  ".mts": "text/typescript",
  ".ts": "text/typescript",
  ".tsx": "text/tsx",
  ".wasm": "application/wasm",
};

/** By the manifest's hash, least recently used first. A client asks for many files of one version in a row. */
const remembered = new Map<string, JsrFiles>();

async function filesOf(store: Store, sha256: string): Promise<JsrFiles> {
  const files = remembered.get(sha256) ?? (await readJsrFiles(store, sha256));
  remembered.delete(sha256);
  remembered.set(sha256, files);
  if (remembered.size > REMEMBERED_MANIFESTS) remembered.delete(remembered.keys().next().value!);
  return files;
}

/** Reads as JSR does. A version is listed once its manifest is uploaded, which `push` does after its files. */
export async function serveJsr(exchange: Exchange, path: string): Promise<void> {
  const { store } = exchange;
  const [, name = "", rest = ""] = /^(@[^/]+\/[^/]+)\/(.+)$/.exec(path) ?? [];
  if (!isPackageName(name)) throw notFound();
  const [, version = "", file] = /^([^/]+)(?:_meta\.json|(\/.+))$/.exec(rest) ?? [];
  if (exchange.isUpload) {
    if (!isVersion(version) || file) throw readOnlyRoute();
    return receiveManifest(exchange, name, version);
  }
  if (rest === "meta.json") return sendVersions(exchange, name);

  const stored = isVersion(version) && (await readJsrVersion(store, name, version));
  if (!stored) throw notFound();
  if (!file) {
    // A client with no lock has nothing to hold the manifest against.
    await store.verifiedBlob(stored.sha256);
    return exchange.sendBlob(stored.sha256, { "content-type": "application/json" });
  }
  const sha256 = (await filesOf(store, stored.sha256)).get(file);
  if (!sha256) throw notFound();
  const type = CONTENT_TYPES[extname(file)] ?? "application/octet-stream";
  await exchange.sendBlob(sha256, { "content-type": type });
}

async function sendVersions(exchange: Exchange, name: string): Promise<void> {
  const list = versionListOf(await readJsrPackage(exchange.store, name));
  if (!list) throw notFound();
  exchange.sendJson(list);
}

async function receiveManifest(exchange: Exchange, name: string, version: string): Promise<void> {
  const { store } = exchange;
  const { bytes } = await exchange.jsonBody(jsrManifestSchema, MAX_MANIFEST_BYTES);
  const hashes = await store.addBlob([bytes], exchange.statedIntegrities(), async ({ sha256 }) =>
    assertSameBytes(`jsr:${name}@${version}`, await readJsrVersion(store, name, version), sha256),
  );
  await addJsrVersion(store, name, version, hashes.sha256);
  exchange.sendEmpty(201);
}

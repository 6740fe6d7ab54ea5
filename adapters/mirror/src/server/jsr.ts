import { readFile } from "node:fs/promises";
import { extname } from "node:path";
import { parseIntegrity, toIntegrity } from "@denofetch/core/toolkit";
import * as z from "zod";
import { isPackageName } from "../routes.ts";
import { addJsrVersion, assertSameBytes, isStable, isVersion, readJsrVersion, versionsOf } from "../store/packages.ts";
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

const manifestSchema = z.object({ manifest: z.record(z.string(), z.object({ checksum: z.string() })) });
type Files = z.infer<typeof manifestSchema>["manifest"];

/** By the manifest's hash, least recently used first. A client asks for many files of one version in a row. */
const remembered = new Map<string, Files>();

async function filesOf(store: Store, sha256: string): Promise<Files> {
  const read = async (): Promise<string> => new TextDecoder().decode(await readFile(await store.verifiedBlob(sha256)));
  const files = remembered.get(sha256) ?? manifestSchema.parse(JSON.parse(await read())).manifest;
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
  const integrity = toIntegrity((await filesOf(store, stored.sha256))[file]?.checksum ?? "");
  if (!integrity) throw notFound();
  const type = CONTENT_TYPES[extname(file)] ?? "application/octet-stream";
  await exchange.sendBlob(parseIntegrity(integrity).hex, { "content-type": type });
}

async function sendVersions(exchange: Exchange, fullName: string): Promise<void> {
  const versions = await versionsOf(exchange.store, "jsr", fullName);
  if (versions.length === 0) throw notFound();
  const [scope, name] = fullName.slice(1).split("/");
  const latest = versions.findLast(isStable) ?? null;
  exchange.sendJson({ scope, name, latest, versions: Object.fromEntries(versions.map((version) => [version, {}])) });
}

async function receiveManifest(exchange: Exchange, name: string, version: string): Promise<void> {
  const { store } = exchange;
  const { bytes } = await exchange.jsonBody(manifestSchema, MAX_MANIFEST_BYTES);
  const hashes = await store.addBlob([bytes], exchange.statedIntegrities(), async ({ sha256 }) =>
    assertSameBytes(`jsr:${name}@${version}`, await readJsrVersion(store, name, version), sha256),
  );
  await addJsrVersion(store, name, version, hashes.sha256);
  exchange.sendEmpty(201);
}

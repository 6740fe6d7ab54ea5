import { toIntegrity } from "@denofetch/core/toolkit";
import * as z from "zod";
import { installFields } from "../metadata/install-fields.ts";
import { packumentOf, readNpmPackage } from "../metadata/npm.ts";
import { isPackageName, parseTarballPath } from "../routes.ts";
import { npmVersionSchema } from "../store/format.ts";
import {
  addNpmVersion,
  addTarball,
  assertSameBytes,
  disputeTarball,
  isTag,
  isVersion,
  readNpmVersion,
  readTarball,
  setTag,
  settledTarball,
} from "../store/packages.ts";
import { assertMatches } from "../store/store.ts";
import { type Exchange, HttpError, notFound, readOnlyRoute } from "./exchange.ts";

const uploadSchema = z.looseObject({
  name: z.string(),
  version: z.string().refine(isVersion),
  dist: z.looseObject({ integrity: z.string().optional(), shasum: z.string().optional() }),
  _origin: npmVersionSchema.shape.origin,
});

/** Reads as npm's registry does, and takes uploads as depot does: the tarball, then the version, then its tags. */
export async function serveNpm(exchange: Exchange, path: string, query: URLSearchParams): Promise<void> {
  if (path === "-/ping" && !exchange.isUpload) return exchange.sendJson({});
  const tarball = parseTarballPath(path);
  if (tarball) return serveTarball(exchange, tarball.name, tarball.version);
  const [, name, selector] = /^((?:@[^/]+\/)?[^/]+)(?:\/([^/]+))?\/?$/.exec(path) ?? [];
  if (!name || !isPackageName(name)) throw notFound();
  if (exchange.isUpload) {
    if (!selector) throw readOnlyRoute();
    return receiveVersion(exchange, name, selector);
  }

  // `--mirror` asks what a given registry would say, so that no URL of the mirror gets into the pins.
  const registry = query.get("registry") ?? `${exchange.baseUrl()}npm/`;
  const packument = packumentOf(await readNpmPackage(exchange.store, name), registry);
  if (!packument) throw notFound();
  if (!selector) return exchange.sendJson(packument);
  const version = Object.hasOwn(packument["dist-tags"], selector) ? packument["dist-tags"][selector]! : selector;
  if (!Object.hasOwn(packument.versions, version)) throw notFound();
  exchange.sendJson(packument.versions[version]);
}

async function serveTarball(exchange: Exchange, name: string, version: string): Promise<void> {
  if (!isPackageName(name) || !isVersion(version)) throw notFound();
  const { store } = exchange;
  if (exchange.isUpload) {
    const hashes = await store.addBlob(exchange.body(), exchange.statedIntegrities(), async ({ sha256 }) =>
      assertSameBytes(`npm:${name}@${version}`, await settledTarball(store, name, version), sha256),
    );
    await addTarball(store, name, version, hashes);
    return exchange.sendEmpty(200);
  }
  const tarball = await settledTarball(store, name, version);
  if (!tarball) throw notFound();
  await exchange.sendBlob(tarball.sha256, { "content-type": "application/octet-stream" });
}

async function receiveVersion(exchange: Exchange, name: string, selector: string): Promise<void> {
  const { store } = exchange;
  const { value: upload } = await exchange.jsonBody(uploadSchema);
  const { version, dist } = upload;
  if (upload.name !== name || (selector !== version && !isTag(selector))) {
    throw new HttpError(400, "The name or version in the body is not the one in the path.");
  }
  const stated = [dist.integrity, dist.shasum].flatMap((hash) => (hash ? [toIntegrity(hash) ?? ""] : []));
  const [integrity] = stated;
  if (!integrity || stated.includes("")) throw new HttpError(400, "dist.integrity or dist.shasum must state a hash.");

  const uploaded = await readTarball(store, name, version);
  const hashes = uploaded && (await store.inspectBlob(uploaded.sha256, stated));
  if (!hashes) throw new HttpError(400, "Upload the version's tarball first.");
  const tarball = { sha256: hashes.sha256, shasum: hashes.shasum };
  if (!stated.every((hash) => hashes.matches(hash))) {
    const isListed = await readNpmVersion(store, name, version);
    if (isListed) throw new HttpError(409, "This version is stored with other bytes, and is never replaced.");
    await disputeTarball(store, name, version, tarball);
  }
  assertMatches(hashes, stated);
  const manifest = installFields(upload);
  await addNpmVersion(store, name, version, { manifest, tarball, integrity, origin: upload._origin });
  if (selector !== version) await setTag(store, name, selector, version);
  exchange.sendEmpty(201);
}

// The routes for what is known by URL or by hash, whichever plugin planned it.
import { parseIntegrity, spellUrl, toIntegrity } from "@denofetch/core/toolkit";
import { filePath, INTEGRITY_HEADER, parseTarballPath } from "../routes.ts";
import { addAnswer, answersAt, answerToReplay } from "../store/answers.ts";
import { type Answer, answerId, answerSchema, blobPath, urlKey } from "../store/format.ts";
import { readNpmVersion } from "../store/packages.ts";
import { assertMatches, type Store } from "../store/store.ts";
import { type Exchange, HttpError, notFound, readOnlyRoute } from "./exchange.ts";

const BINARY = { "content-type": "application/octet-stream" };

/** What the URLs have answered, and which of that has the bytes that the client expects. */
async function lookUp(exchange: Exchange, urls: string[]): Promise<{ all: Answer[]; expected: Answer[] }> {
  if (exchange.isUpload) throw readOnlyRoute();
  exchange.varyBy(INTEGRITY_HEADER);
  const all: Answer[] = [];
  // An earlier release, run on Node 24, saved the ^ of a path as %5E.
  const spellings = new Set(urls.flatMap((url) => [url, url.replace(/^[^?]*/, (path) => path.replaceAll("^", "%5E"))]));
  for (const url of spellings) if (URL.canParse(url)) all.push(...(await answersAt(exchange.store, urlKey(url))));
  const integrity = exchange.header(INTEGRITY_HEADER);
  return { all, expected: all.filter(({ body }) => body && body.integrity === integrity) };
}

/** The blob with these bytes, though it was saved from another registry or uploaded with no origin. */
async function findElsewhere(store: Store, target: string, integrity: string): Promise<string | undefined> {
  const { algorithm, hex } = parseIntegrity(integrity);
  if (algorithm === "sha256") return (await store.inspectBlob(hex))?.sha256;
  const tarball = parseTarballPath(/(?:@[^/]+\/)?[^/]+\/-\/.+$/.exec(target)?.[0] ?? "");
  const record = tarball && (await readNpmVersion(store, tarball.name, tarball.version));
  return record?.integrity === integrity ? record.tarball.sha256 : undefined;
}

/** `target` is a URL less its scheme. Headers that name URLs are turned to the mirror. */
export async function serveFile(exchange: Exchange, target: string): Promise<void> {
  // Bazel must escape signs that Deno leaves as they are, such as the ^ of a range.
  const spellings = new Set([target, target.replace(/%(5[B-E]|60|7[B-D])/gi, (sign) => decodeURIComponent(sign))]);
  const urls = [...spellings].flatMap((each) => [`https://${each}`, `http://${each}`]);
  const { all, expected } = await lookUp(exchange, urls);
  const integrity = toIntegrity(exchange.header(INTEGRITY_HEADER) ?? "");
  const elsewhere = integrity && expected.length === 0 && (await findElsewhere(exchange.store, target, integrity));
  if (elsewhere) return exchange.sendBlob(elsewhere, BINARY);

  const answer = expected[0] ?? all.find(({ body }) => body) ?? all[0];
  if (!answer) throw notFound();
  const headers = { ...(answer.headers ?? BINARY) } as Record<string, string>;
  delete headers.vary;
  for (const name of ["location", "x-typescript-types"]) {
    const url = headers[name] && spellUrl(headers[name], answer.url);
    if (url) headers[name] = exchange.baseUrl() + filePath(url);
  }
  return answer.body ? exchange.sendBlob(answer.body.sha256, headers) : exchange.sendEmpty(302, headers);
}

/** `target` is `<scheme>/<the rest of the URL>`. A project with no pins gets from this what the origin would give. */
export async function serveAnswer(exchange: Exchange, target: string): Promise<void> {
  const { all, expected } = await lookUp(exchange, [target.replace("/", "://")]);
  const answer = answerToReplay(all, exchange.header(INTEGRITY_HEADER));
  if (!answer) throw notFound();
  const { vary, ...headers } = answer.headers ?? {};
  if (vary) exchange.varyBy(vary);
  // The origin gave these bytes to Deno alone, and the pins must say so.
  if (vary && !exchange.header("user-agent")?.startsWith("Deno/")) throw notFound();
  if (!answer.body) return exchange.sendEmpty(302, { location: spellUrl(headers.location!, answer.url) });
  // The client will pin these bytes, with nothing to hold them against.
  if (expected.length === 0) await exchange.store.verifiedBlob(answer.body.sha256);
  await exchange.sendBlob(answer.body.sha256, headers);
}

export async function serveBlob(exchange: Exchange, sha256: string): Promise<void> {
  if (!/^[0-9a-f]{64}$/.test(sha256)) throw notFound();
  if (!exchange.isUpload) return exchange.sendBlob(sha256, BINARY);
  await exchange.store.addBlob(exchange.body(), [toIntegrity(sha256)!]);
  exchange.sendEmpty(201);
}

/** `path` is `<the URL's key>/<the answer's id>`. */
export async function serveRecord(exchange: Exchange, path: string): Promise<void> {
  const { store } = exchange;
  const [, key, id] = /^([0-9a-f]{64})\/([0-9a-f]{64})$/.exec(path) ?? [];
  if (!key) throw notFound();
  if (!exchange.isUpload) {
    const stored = (await answersAt(store, key)).find((answer) => answerId(answer) === id);
    // A record whose blob is gone counts as missing, so that `push` sends the blob again.
    if (!stored || (stored.body && !(await store.folder.find(blobPath(stored.body.sha256))))) throw notFound();
    return exchange.sendJson(stored);
  }
  const { value: answer } = await exchange.jsonBody(answerSchema);
  if (urlKey(answer.url) !== key || answerId(answer) !== id || !answer.body === !answer.headers?.location) {
    throw new HttpError(400, "The record is not the one that the path names, or is neither a file nor a redirect.");
  }
  if (answer.body) {
    const hashes = await store.inspectBlob(answer.body.sha256, [answer.body.integrity]);
    if (!hashes) throw new HttpError(400, "Upload the record's blob first.");
    assertMatches(hashes, [answer.body.integrity]);
  }
  await addAnswer(store, answer);
  exchange.sendEmpty(201);
}

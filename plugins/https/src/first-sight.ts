import type { Downloads, Observation, WantedArtifact } from "@denofetch/core";
import {
  decodeModule,
  errorCode,
  integrityMismatch,
  integrityOf,
  integritySchema,
  isAbsence,
  isHttpUrl,
  mediaTypeOf,
  refuseWebPage,
  sortedUnique,
  tooManyRedirects,
  withoutFragment,
} from "@denofetch/core/toolkit";
import * as z from "zod";
import { type ReferenceContext, referencesOf } from "./references.ts";

/** Nix and Bazel do not call themselves Deno. */
const OTHER_CLIENT = { "user-agent": "denofetch" };

export const modulePinSchema = z.object({
  headers: z.record(z.string(), z.string()),
  /** Of the bytes served. A redirect has none. */
  integrity: integritySchema.optional(),
  /** The lock's hash, where the decoded text differs from the bytes served. */
  decoded: integritySchema.optional(),
  /** Where any client gets the bytes, if not at the module's own URL. */
  from: z.string().refine(isHttpUrl).optional(),
  /** No URL gives these bytes to a client that is not Deno. */
  denoOnly: z.literal(true).optional(),
  needs: z.array(z.string()).optional(),
  /** What it imports as text or bytes. */
  assets: z.array(z.string()).optional(),
  /** It is only ever imported as text or bytes, so its own imports were not looked for. */
  isAsset: z.literal(true).optional(),
});

export type ModulePin = z.infer<typeof modulePinSchema>;

export interface FirstSightContext extends ReferenceContext {
  downloads: Downloads;
  maxRedirects: number;
  isAsset: boolean;
  warn(message: string): void;
  /** URLs that may give any client what Deno gets at `url`. Nothing if the host treats all clients alike. */
  portableUrls(url: string): string[] | undefined;
}

/** Asks for a module as Deno does, and notes all that the lock leaves out. */
export async function pinModule(
  url: string,
  locked: WantedArtifact | undefined,
  context: FirstSightContext,
): Promise<ModulePin> {
  const candidates = context.portableUrls(url);
  const asDeno = await (locked ? lookAtLocked(url, locked, context) : lookAtUnlocked(url, context)).catch(
    async (error: unknown) => {
      // The Deno that wrote the lock may have been given another build than today's is.
      const isOtherBuild = locked && errorCode(error) === "INTEGRITY_MISMATCH";
      const other =
        isOtherBuild && (await firstThatPasses(candidates ?? [], (seen) => matchLock(locked, seen), context));
      if (other) return other;
      throw error;
    },
  );
  const { headers, integrity } = asDeno;
  if (headers.location) {
    const targets = [withoutFragment(headers.location)];
    return context.isAsset ? { headers, assets: targets, isAsset: true } : { headers, needs: targets };
  }

  const pin: ModulePin = { headers, integrity };
  if (context.isAsset) pin.isAsset = true;
  else {
    const references = await referencesOf(url, await asDeno.read(), headers, context);
    // A host that builds modules on demand often cannot build a worker, and that would fail the run.
    const [fetched, unfetched] = candidates ? [[], references.workers] : [references.workers, []];
    warnOfUnknownImports(url, unfetched, references.computedAt, context);
    const { assets } = references;
    const needs = sortedUnique([...references.needs, ...fetched]);
    if (needs.length > 0) pin.needs = needs;
    if (assets.length > 0) pin.assets = assets;
  }
  if (locked && locked.integrity !== integrity) pin.decoded = locked.integrity;
  // Where the URL itself names its build and the answer agrees, there is no need to ask again as another client.
  const isOwnAnswer = !("url" in asDeno);
  if (isOwnAnswer && !asDeno.variesByUserAgent && (candidates?.[0] ?? url) === url) return pin;

  const sameBytes = (seen: Observation): void => {
    if (seen.integrity !== integrity) throw integrityMismatch({ url, integrity }, seen.integrity, seen.headers);
  };
  const portable = await firstThatPasses(candidates ?? [url], sameBytes, context);
  if (!portable) pin.denoOnly = true;
  else if (portable.url !== url) pin.from = portable.url;
  return pin;
}

function warnOfUnknownImports(url: string, workers: string[], computedAt: number[], { warn }: FirstSightContext): void {
  const cure = "If your program needs it, run it once online, so that Deno locks it.";
  for (const worker of workers) warn(`${url} may start ${worker}, which the lock lacks. ${cure}`);
  if (computedAt.length > 0) warn(`${url}:${computedAt[0]} computes an import, which the lock may lack. ${cure}`);
}

async function matchLock(locked: WantedArtifact, seen: Observation): Promise<void> {
  if (seen.integrity === locked.integrity) return;
  const decoded = integrityOf(decodeModule(await seen.read(), seen.headers["content-type"]));
  if (decoded !== locked.integrity) throw integrityMismatch(locked, decoded, seen.headers);
}

/** The lock vouches for the bytes, so it does not matter where they have moved. */
function lookAtLocked(url: string, locked: WantedArtifact, { downloads }: FirstSightContext): Promise<Observation> {
  return downloads.observe(url, { verify: (seen) => matchLock(locked, seen) });
}

/** An asset may be a web page. If its name says that it is something else, it is more likely a login page. */
function warnOfWebPage(url: string, { headers }: Observation, { warn }: FirstSightContext): void {
  const isNamedOtherwise = /\.(?!(x?html?|php|aspx?)$)[a-z]+$/i.test(new URL(url).pathname);
  if (isNamedOtherwise && /^text\/html\b/i.test(headers["content-type"] ?? ""))
    warn(`${url} answered with an HTML page. If that is a login page, give your credentials and run with --reload.`);
}

async function lookAtUnlocked(url: string, context: FirstSightContext): Promise<Observation> {
  const { downloads, maxRedirects, isLocked } = context;
  // The lock lists the target of a redirect with no hash if it is a type file or an asset, and does not say which.
  const mayBeAsset = context.isAsset || (isLocked(url) && mediaTypeOf(url) === undefined);
  const look = (at: string): Promise<Observation> =>
    downloads.observe(at, { redirect: "manual", verify: (seen) => (mayBeAsset ? undefined : refuseWebPage(at, seen)) });
  const first = await look(url);
  if (mayBeAsset) warnOfWebPage(url, first, context);
  // Each hop is pinned on its own, so a loop would otherwise pass unseen.
  let next = first.headers.location;
  for (let hops = 1; next !== undefined && !isLocked(next); hops++) {
    if (hops > maxRedirects) throw tooManyRedirects(url, maxRedirects);
    next = (await look(next)).headers.location;
  }
  return first;
}

async function firstThatPasses(
  urls: readonly string[],
  verify: (seen: Observation) => void | Promise<void>,
  { downloads }: FirstSightContext,
): Promise<(Observation & { url: string }) | undefined> {
  for (const url of urls) {
    try {
      return { ...(await downloads.observe(url, { headers: OTHER_CLIENT, verify })), url };
    } catch (error) {
      // Any other failure may be temporary, and must not decide what is pinned.
      const isFinalAnswer = isAbsence(error) || ["INTEGRITY_MISMATCH", "UNAUTHORIZED"].includes(errorCode(error) ?? "");
      if (!isFinalAnswer) throw error;
    }
  }
  return undefined;
}

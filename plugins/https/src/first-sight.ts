import type { Downloads, Observation, WantedArtifact } from "@denofetch/core";
import {
  decodeModule,
  errorCode,
  integrityMismatch,
  integrityOf,
  integritySchema,
  isAbsence,
  isHttpUrl,
  refuseWebPage,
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
});

export type ModulePin = z.infer<typeof modulePinSchema>;

export interface FirstSightContext extends ReferenceContext {
  downloads: Downloads;
  maxRedirects: number;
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
  if (headers.location) return { headers, needs: [withoutFragment(headers.location)] };

  const needs = await referencesOf(url, decodeModule(await asDeno.read(), headers["content-type"]), headers, context);
  const pin: ModulePin = { headers, integrity };
  if (needs.length > 0) pin.needs = needs;
  if (locked && locked.integrity !== integrity) pin.decoded = locked.integrity;
  if (!candidates && !asDeno.variesByUserAgent) return pin;

  const sameBytes = (seen: Observation): void => {
    if (seen.integrity !== integrity) throw integrityMismatch({ url, integrity }, seen.integrity, seen.headers);
  };
  const portable = await firstThatPasses(candidates ?? [url], sameBytes, context);
  if (!portable) pin.denoOnly = true;
  else if (portable.url !== url) pin.from = portable.url;
  return pin;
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

async function lookAtUnlocked(
  url: string,
  { downloads, maxRedirects, isLocked }: FirstSightContext,
): Promise<Observation> {
  const look = (at: string): Promise<Observation> =>
    downloads.observe(at, { redirect: "manual", verify: (seen) => refuseWebPage(at, seen) });
  const first = await look(url);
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
      // Anything else may pass, and must not decide what is pinned.
      const isVerdict = isAbsence(error) || ["INTEGRITY_MISMATCH", "UNAUTHORIZED"].includes(errorCode(error) ?? "");
      if (!isVerdict) throw error;
    }
  }
  return undefined;
}

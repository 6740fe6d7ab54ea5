import { DenofetchError, type NpmSettings } from "@denofetch/core";
import * as z from "zod";
import type { Packument } from "../registry.ts";

/** Weakest first. */
const EVIDENCE = ["no evidence of its origin", "provenance", "a trusted publisher", "a staged publish"];

const anything = z.unknown().optional();
const evidenceSchema = z.object({
  _npmUser: z.object({ approver: anything, trustedPublisher: anything }).catch({}),
  dist: z.object({ attestations: z.object({ provenance: anything }).catch({}) }).catch({ attestations: {} }),
});

function rankOf(metadata: unknown): number {
  const { _npmUser: user, dist } = evidenceSchema.safeParse(metadata).data ?? {};
  if (user?.approver) return 3;
  if (!dist?.attestations.provenance) return 0;
  return user?.trustedPublisher ? 2 : 1;
}

function isPrerelease(version: string): boolean {
  return /^[^+]*-/.test(version);
}

/** `trust-policy=no-downgrade`: a version may not have weaker evidence of its origin than one published before it. */
export async function assertNoDowngrade(
  name: string,
  version: string,
  { noDowngrade }: NpmSettings,
  fullPackument: () => Promise<Packument>,
): Promise<void> {
  if (!noDowngrade || noDowngrade.exclude.some((each) => each.toLowerCase() === name.toLowerCase())) return;
  const { versions, time = {} } = await fullPackument();
  const timeOf = (each: string): number => Date.parse(String(time[each]));
  if (timeOf(version) < Date.now() - (noDowngrade.ignoreAfterMinutes ?? Infinity) * 60_000) return;
  const earlier = Object.keys(versions).filter(
    (each) => timeOf(each) < timeOf(version) && (isPrerelease(version) || !isPrerelease(each)),
  );
  const rank = rankOf(versions[version]);
  const stronger = earlier.findLast((each) => rankOf(versions[each]) > rank);
  if (!stronger) return;
  const fault = `npm:${name}@${version} has ${EVIDENCE[rank]}, but ${stronger} had ${EVIDENCE[rankOf(versions[stronger])]}`;
  throw new DenofetchError("TRUST_DOWNGRADE", `${fault}, and .npmrc says trust-policy=no-downgrade.`, {
    hint: `The package may have been taken over. If you trust that release, put trust-policy-exclude[]=${name} in .npmrc.`,
  });
}

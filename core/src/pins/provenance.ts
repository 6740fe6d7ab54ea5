import { basename } from "node:path";
import * as z from "zod";
import type { Settings } from "../api/settings.ts";
import { toIntegrity } from "../util/integrity.ts";

/** A pinned hash: one SRI value, spelled as the plan spells it. */
export const integritySchema = z.string().refine((hash) => toIntegrity(hash) === hash);

/** The `vouchedBy` of a hash from the lock or from the pins. */
export function integritySource(source: "lock" | "pins", settings: Pick<Settings, "lockFile">): string {
  return source === "lock" ? basename(settings.lockFile ?? "the lock") : "denofetch.lock";
}

/** @deprecated Use `integritySource`. */
export const voucher = integritySource;

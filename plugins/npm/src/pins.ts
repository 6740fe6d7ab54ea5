import { integritySchema, isHttpUrl, isSafePackage, parsePackageId } from "@denofetch/core/toolkit";
import * as z from "zod";

const names = z.array(z.string()).optional();

export const npmIdSchema = z.string().refine((id) => {
  const parsed = parsePackageId(id);
  return parsed?.scheme === "npm" && isSafePackage(parsed.name, parsed.version);
});

/** What a lock before v5 lacks of a package or, with `modules`, a whole package that the lock does not list. */
export const packagePinSchema = z.object({
  optional: names,
  os: names,
  cpu: names,
  bin: z.boolean().optional(),
  scripts: z.boolean().optional(),
  tarball: z.string().refine(isHttpUrl).optional(),
  integrity: integritySchema.optional(),
  modules: z.record(z.string(), npmIdSchema).optional(),
});

export type PackagePin = z.infer<typeof packagePinSchema>;

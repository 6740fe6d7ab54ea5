// What `mirror export` writes beside the registries' own paths, and `--mirror` reads.
import { DenofetchError } from "@denofetch/core";
import { sha256Hex } from "@denofetch/core/toolkit";
import * as z from "zod";
import { answerSchema, INDEX_FILE, type Registry } from "../store/format.ts";

export const EXPORT_FORMAT = { format: "denofetch-export", version: 1 } as const;
export const EXPORT_FILE = "denofetch-export.json";
/** All that an export keeps in its folder, besides `EXPORT_FILE` and unfinished files. */
export const EXPORT_TOP_LEVEL = [INDEX_FILE, "blobs", "jsr", "npm", "records"];

const formatSchema = z.object({ format: z.literal(EXPORT_FORMAT.format), version: z.int() });

export function isExportFormat(value: unknown): value is z.infer<typeof formatSchema> {
  return formatSchema.safeParse(value).success;
}

export function assertExportFormat({ version }: z.infer<typeof formatSchema>, source: string): void {
  if (version <= EXPORT_FORMAT.version) return;
  const message = `${source} is an export of format version ${version}, newer than version ${EXPORT_FORMAT.version}, which this denofetch reads.`;
  throw new DenofetchError("MIRROR_TOO_NEW", message, { hint: "Upgrade denofetch." });
}

/** A URL's answers, oldest first. `path` is where the body is, percent-encoded. */
export const exportedAnswersSchema = z.array(answerSchema.extend({ path: z.string().optional() }));

export type ExportedAnswer = z.infer<typeof exportedAnswersSchema>[number];

/** Records are named by a hash, which every server and bucket takes as it is. */
export function urlRecordPath(key: string): string {
  return `records/${key.slice(0, 2)}/${key}.json`;
}

export function packageRecordPath(registry: Registry, name: string): string {
  return urlRecordPath(sha256Hex(`${registry}:${name}`));
}

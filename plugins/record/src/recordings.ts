import type { PinTable } from "@denofetch/core";
import { integritySchema, isContainedPath } from "@denofetch/core/toolkit";
import * as z from "zod";

export const recordingSchema = z.object({
  /** The command that downloaded it. */
  by: z.string(),
  /** Present where no registry's plugin plans it: a plain download, or a JSR file that no export leads to. */
  integrity: integritySchema.optional(),
  /** Where a plain download lies in DENO_DIR. */
  path: z.string().refine(isContainedPath).optional(),
  /** A URL that is not a module, and is stored byte for byte. */
  asset: z.literal(true).optional(),
  /** An npm package that another recorded one depends on. It is listed, but planned only through that one. */
  indirect: z.literal(true).optional(),
  /** The dist-tags that named this version of an npm package, since the command may ask by one. */
  tags: z.array(z.string()).optional(),
});

export type Recording = z.infer<typeof recordingSchema>;

/** By id: `npm:a@1.0.0`, `jsr:@s/a@1.0.0` or a URL. */
export type Recordings = Map<string, Recording>;

export function readRecordings(pins: PinTable<Recording>): Recordings {
  return new Map(pins.keys().map((id) => [id, pins.peek(id)!]));
}

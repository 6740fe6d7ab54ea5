import * as z from "zod";

export const runSchema = z.strictObject({
  /** The program and its arguments. */
  command: z.array(z.string()).min(1),
  /** The DENO_DIR that it ran on. */
  denoDir: z.string(),
  /** What `listDenoDir` gave before it ran. */
  pathsBefore: z.array(z.string()),
  /** The ids of the lock's entries before it ran, since Deno adds to the lock what it loads. */
  lockedBefore: z.array(z.string()),
});

/** A command that has run online, and succeeded. */
export type RecordedRun = z.infer<typeof runSchema>;

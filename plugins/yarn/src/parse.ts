import { DenofetchError } from "@denofetch/core";
import { assertIntact, errorMessage, toIntegrity } from "@denofetch/core/toolkit";
import lockfile from "@yarnpkg/lockfile";
import * as z from "zod";

const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const ranges = z.record(z.string(), scalar).default({});

const recordSchema = z.object({
  version: scalar,
  resolved: z.string().optional(),
  integrity: z.string().optional(),
  dependencies: ranges,
  optionalDependencies: ranges,
});

/** What a yarn.lock says of one `name@range`. */
export type YarnRecord = z.infer<typeof recordSchema>;

export interface Source {
  path: string;
  text: string;
}

const HINT = "Restore it from version control, or run `yarn install` to write it again.";

/** Whether a dependency is a path, for which a lock has no download. */
export function isLocal(range: string): boolean {
  return /^(file:|link:|workspace:|\.{0,2}\/)/.test(range);
}

/** Takes apart `name@range`. */
export function splitPattern(pattern: string): [name: string, range: string] {
  const at = pattern.indexOf("@", 1);
  return at === -1 ? [pattern, ""] : [pattern.slice(0, at), pattern.slice(at + 1)];
}

/** The line at which the record for `pattern` starts. */
export function lineOf({ text }: Source, pattern: string): number {
  const isKey = (line: string): boolean =>
    /^\S/.test(line) &&
    line
      .replace(/:\s*$/, "")
      .split(", ")
      .some((key) => key === pattern || key === JSON.stringify(pattern));
  return text.split("\n").findIndex(isKey) + 1;
}

/** Yarn ends the file with a line break, so a fault in one without is most likely a cut. */
export function invalidLock({ path, text }: Source, fault: string): DenofetchError {
  if (text.endsWith("\n"))
    return new DenofetchError("LOCK_INVALID", `${path} is not a valid yarn.lock: ${fault}.`, { hint: HINT });
  const message = `${path} is cut short (truncated): it ends unexpectedly at line ${text.split("\n").length}.`;
  return new DenofetchError("FILE_TRUNCATED", message, { hint: HINT });
}

/** The records of a classic yarn.lock, by `name@range`. */
export function parseYarnLock(source: Source): Map<string, YarnRecord> {
  const { path, text } = source;
  assertIntact(text, { path, hint: HINT, conflictHint: "Run `yarn install`, which merges both sides." });
  if (/^"?__metadata"?:/m.test(text) || Number(/^# yarn lockfile v(\d+)/m.exec(text)?.[1]) > 1) {
    throw new DenofetchError(
      "LOCK_TOO_NEW",
      `${path} is in a format newer than yarn lockfile v1, which denofetch reads.`,
      {
        hint: "Write the lock with Yarn 1 (classic), or run `deno install` and use its deno.lock.",
      },
    );
  }

  let parsed: Record<string, unknown>;
  try {
    // Yarn's tokenizer runs past the end of a file that stops inside a token.
    parsed = lockfile.parse(`${text}\n`).object as Record<string, unknown>;
  } catch (error) {
    const line = /(\d+):\d+ in lockfile/.exec(errorMessage(error))?.[1];
    throw invalidLock(source, line ? `unexpected text at line ${line}` : "its text cannot be read");
  }

  const records = new Map<string, YarnRecord>();
  for (const [pattern, value] of Object.entries(parsed)) {
    const fault = (what: string): DenofetchError =>
      invalidLock(source, `${pattern}, at line ${lineOf(source, pattern)}, ${what}`);
    const record = recordSchema.safeParse(value).data;
    if (!record) throw fault("is not a package with a version");
    if (!record.resolved && !isLocal(splitPattern(pattern)[1])) throw fault("has no `resolved` URL");
    if (record.integrity && !toIntegrity(record.integrity)) throw fault("has an integrity that is not a hash");
    records.set(pattern, record);
  }
  return records;
}

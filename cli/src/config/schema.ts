import { DenofetchError } from "@denofetch/core";
import { combineErrors, TREES } from "@denofetch/core/internal";
import { PLATFORMS } from "@denofetch/core/toolkit";
import * as z from "zod";
import { didYouMean } from "./suggest.ts";
import type { Config, PluginEntry } from "./types.ts";

const text = z.string().min(1);
const positive = z.int().positive();
const texts = z.preprocess((value) => (typeof value === "string" ? [value] : value), z.array(text));

const limits = z.strictObject({
  lockBytes: positive,
  downloadBytes: positive,
  unpackedBytes: positive,
  unpackedEntries: positive,
  redirects: z.int().nonnegative(),
  typeClosureFiles: positive,
});

const network = z.strictObject({
  concurrency: positive,
  streams: positive,
  retries: z.int().nonnegative(),
  retryDelayMs: z.int().nonnegative(),
  timeoutMs: positive,
});

const shape = {
  adapter: text,
  out: text,
  tree: z.enum(TREES),
  platform: z.enum([...PLATFORMS, "all"]),
  lock: text,
  frozen: z.boolean(),
  offline: z.boolean(),
  reload: z.boolean(),
  exclude: texts,
  entry: texts,
  allowScripts: texts,
  prefetch: z.boolean(),
  mirror: text,
  since: text,
  check: z.boolean(),
  json: z.boolean(),
  // Each is checked as it is loaded, which also covers the plugins that modules export.
  plugins: z.array(z.custom<PluginEntry>()),
  patches: z.record(text, text),
  denoVersion: z.string().regex(/^\d+\.\d+\.\d+(-[\w.]+)?$/, 'expected an exact version, such as "2.5.7"'),
  packages: texts,
  limits: limits.partial(),
  network: network.partial(),
} satisfies Record<keyof Config, z.ZodType>;

const configSchema = z.strictObject(shape).partial();

/** The keys of the config, and of each object in it. */
export const KEYS_AT: Record<string, string[]> = {
  "": Object.keys(shape),
  limits: Object.keys(limits.shape),
  network: Object.keys(network.shape),
};

function explain(issue: z.core.$ZodIssue, source: string): DenofetchError[] {
  const path = issue.path.join(".");
  if (issue.code === "unrecognized_keys") {
    const known = KEYS_AT[path] ?? [];
    return issue.keys.map((key) => {
      const message = `${source} has the unknown key "${path ? `${path}.` : ""}${key}".${didYouMean(key, known)}`;
      return new DenofetchError("CONFIG_UNKNOWN_KEY", message, { hint: `The keys are: ${known.join(", ")}.` });
    });
  }
  const suggestion =
    issue.code === "invalid_value" && typeof issue.input === "string"
      ? didYouMean(issue.input, issue.values.map(String))
      : "";
  const fault = issue.message.replace(/^Invalid (input|option): /, "");
  const message = `${source} has a wrong ${path ? `value for "${path}"` : "config"}: ${fault}.${suggestion}`;
  const hint = path
    ? "Correct it, or remove the key to get the default."
    : 'A config is an object, such as { "adapter": "nix" }.';
  return [new DenofetchError("CONFIG_INVALID", message, { hint })];
}

/** Validates a config. `source` names it in errors. */
export function parseConfig(value: unknown, source: string): Config {
  const result = configSchema.safeParse(value, { reportInput: true });
  if (result.success) return result.data;
  throw combineErrors(result.error.issues.flatMap((issue) => explain(issue, source)));
}

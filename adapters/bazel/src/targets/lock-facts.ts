import type { Lock, Resolution, StoredModule } from "@denofetch/core";
import { withoutCredentials } from "@denofetch/core/toolkit";

/** What the earlier stages of a run knew, and the plan does not hold. */
export interface LockFacts {
  lock: Lock;
  source: Resolution["source"];
  modules: readonly StoredModule[];
}

export type Json = string | number | boolean | readonly Json[] | { readonly [key: string]: Json | undefined };

/** A deno.lock of version 4 or 5, as far as it is handed on to Deno. */
export interface RawLock {
  version: string;
  specifiers?: Record<string, string>;
  jsr?: Record<string, Record<string, Json>>;
  npm?: Record<string, Record<string, Json> & { optionalPeers?: string[] }>;
  workspace?: { links?: Json; patches?: Json; packageJson?: { overrides?: Json } };
}

/** The lock as it is written, if it can be divided among targets. Before version 4 it has other sections. */
export function divisibleLock({ source }: LockFacts): RawLock | undefined {
  if (!source || !/^\s*\{/.test(source.text)) return undefined;
  try {
    const raw = JSON.parse(withoutCredentials(source.text), (_, value: unknown) => value ?? undefined) as RawLock;
    return ["4", "5"].includes(raw.version) ? raw : undefined;
  } catch {
    // A plugin has read a format of its own.
    return undefined;
  }
}

/** What every part of the lock starts from. Deno discards a lock whose links or overrides differ from the config's. */
export function lockHeader({ version, workspace = {} }: RawLock): Json {
  const { links, patches, packageJson } = workspace;
  const overrides = packageJson?.overrides;
  return { version, workspace: { links, patches, packageJson: overrides === undefined ? undefined : { overrides } } };
}

/**
 * The lock's entries for the packages `ids`. Remote modules are left out, since Bazel has checked their hashes.
 * So is the `scripts` flag, for which Deno would try to leave a mark in the read-only package.
 */
export function lockPart(raw: RawLock, lock: Lock, ids: ReadonlySet<string>): Record<string, Json | undefined> {
  const section = (scheme: "jsr" | "npm"): [string, Json][] =>
    Object.entries(raw[scheme] ?? {})
      .filter(([key]) => ids.has(`${scheme}:${key}`))
      .map(([key, entry]) => [key, { ...entry, scripts: undefined }]);
  const specifiers = Object.entries(raw.specifiers ?? {}).filter(([key]) => ids.has(lock.specifiers[key]!));
  const record = (entries: [string, Json][]): Json | undefined =>
    entries.length > 0 ? Object.fromEntries(entries) : undefined;
  return { specifiers: record(specifiers), jsr: record(section("jsr")), npm: record(section("npm")) };
}

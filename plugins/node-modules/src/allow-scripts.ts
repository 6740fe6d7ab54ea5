import type { DraftPackage } from "@denofetch/core";
import { parsePackageSpecifier, sortedUnique } from "@denofetch/core/toolkit";
import satisfies from "semver/functions/satisfies.js";
import * as z from "zod";

const list = z.array(z.string());

export const allowScriptsSchema = z.object({ allow: z.union([z.literal(true), list]), deny: list.optional() });

export type AllowScripts = z.infer<typeof allowScriptsSchema>;

const allowed = z.union([z.boolean(), list]);
const denoJsonField = z.union([
  allowed.transform((allow) => ({ allow, deny: [] })),
  z.object({ allow: allowed.default([]), deny: list.default([]) }),
]);

/** Reads deno.json's `allowScripts`. Gives nothing if it allows nothing, as a form that Deno refuses does. */
export function parseAllowScripts(field: unknown): AllowScripts | undefined {
  const { allow, deny = [] } = denoJsonField.safeParse(field).data ?? {};
  if (!allow || (allow !== true && allow.length === 0)) return undefined;
  return { allow: allow === true || sortedUnique(allow), ...(deny.length > 0 && { deny: sortedUnique(deny) }) };
}

/** Whether `pattern`, which is an id, `name` or `name@range`, with or without `npm:`, names the package. */
export function namesPackage(pattern: string, { id, node }: Pick<DraftPackage, "id" | "node">): boolean {
  if (pattern === id) return true;
  const wanted = parsePackageSpecifier(pattern.startsWith("npm:") ? pattern : `npm:${pattern}`);
  if (!wanted || !node || wanted.name !== node.name) return false;
  return wanted.range === undefined || satisfies(node.version, wanted.range, { includePrerelease: true });
}

/** `asked` comes from the flag or the config, and is not subject to deno.json's `deny`. */
export function mayRunScripts(
  pkg: Pick<DraftPackage, "id" | "node">,
  asked: readonly string[],
  rule: AllowScripts | undefined,
): boolean {
  const isIn = (patterns: readonly string[] = []): boolean => patterns.some((pattern) => namesPackage(pattern, pkg));
  return isIn(asked) || (rule !== undefined && (rule.allow === true || isIn(rule.allow)) && !isIn(rule.deny));
}

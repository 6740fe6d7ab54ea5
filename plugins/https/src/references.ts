import {
  isDeclaration,
  isHttpUrl,
  mediaTypeOf,
  sortedUnique,
  withoutCredentials,
  withoutFragment,
} from "@denofetch/core/toolkit";
import { findImports, type FoundImport } from "@denofetch/project";

export interface ReferenceContext {
  /** Whether the lock has this URL, as a module or as a redirect. */
  isLocked(url: string): boolean;
  /** Applies the project's import map. */
  resolve(specifier: string, referrer: string): string | undefined;
}

function resolveAgainst(specifier: string, base: string): string | undefined {
  return URL.canParse(specifier, base) ? new URL(specifier, base).href : undefined;
}

/**
 * What a remote module needs that its lock may lack: all its types, and imports that the lock does not list, as an old
 * one does not list a redirect. `node:` stands for any of Node's built-in modules. Local files are never among them.
 */
export async function referencesOf(
  url: string,
  text: string,
  headers: Record<string, string>,
  { isLocked, resolve }: ReferenceContext,
): Promise<string[]> {
  const isTypes = isDeclaration(mediaTypeOf(url, headers["content-type"]));
  const isWanted = ({ kind }: FoundImport, target: string): boolean => {
    if (kind === "require" || kind === "resource") return false;
    if (
      isTypes ||
      kind === "type" ||
      kind === "reference" ||
      kind === "jsx-types" ||
      isDeclaration(mediaTypeOf(target))
    )
      return true;
    if (target.startsWith("node:")) return true;
    // The lock forgets a package once the project stops using it, but keeps the dead modules that imported it.
    if (!isHttpUrl(target)) return !isLocked(url);
    return kind !== "dynamic" && !isLocked(target);
  };
  const targets: (string | undefined)[] = [];
  const types = headers["x-typescript-types"];
  if (types) targets.push(resolve(types, url) ?? resolveAgainst(types, url));
  for (const found of await findImports(text, url, headers["content-type"])) {
    if (found.specifier === undefined) continue;
    const specifier = found.kind.startsWith("jsx") ? `${found.specifier}/jsx-runtime` : found.specifier;
    const isBare = !/^\.{0,2}\//.test(specifier) && !URL.canParse(specifier);
    const target = resolve(specifier, url) ?? (isBare ? undefined : resolveAgainst(specifier, url));
    if (target && isWanted(found, withoutCredentials(withoutFragment(target)))) targets.push(target);
  }
  const fetchable = targets.filter((target): target is string => /^(https?|npm|jsr|node):/.test(target ?? ""));
  return sortedUnique(fetchable.map((target) => (target.startsWith("node:") ? "node:" : withoutFragment(target))));
}

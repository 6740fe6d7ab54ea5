import { spellUrl } from "@denofetch/core/toolkit";
import { comparable, fileUrlOf } from "./file-url.ts";
import type { ImportMapFile } from "./folder.ts";

/** From a specifier, or a prefix that ends in `/`, to a URL. */
type Mappings = Map<string, string>;

/** Resolves a specifier that is a URL or a path. Gives nothing for a bare one. */
export function resolveUrlLike(specifier: string, base: string): string | undefined {
  // `URL` would percent-encode the spaces and signs of a range.
  if (/^(npm|jsr):/.test(specifier)) return specifier;
  return spellUrl(specifier, /^\.{0,2}\//.test(specifier) ? base : undefined);
}

function addMappings(mappings: Mappings, entries: Record<string, string>, map: ImportMapFile): void {
  const base = fileUrlOf(map.file);
  for (const [written, value] of Object.entries(entries)) {
    const key = comparable(resolveUrlLike(written, base) ?? written);
    const target = resolveUrlLike(value, base);
    if (target === undefined) continue;
    mappings.set(key, target);
    const coversSubpaths = map.inline && /^(npm|jsr):/.test(target) && !target.endsWith("/") && !key.endsWith("/");
    if (coversSubpaths && !Object.hasOwn(entries, `${written}/`)) mappings.set(`${key}/`, `${target}/`);
  }
}

function lookUp(mappings: Mappings, specifier: string): string | undefined {
  const exact = mappings.get(specifier);
  if (exact !== undefined) return exact;
  for (let end = specifier.length; end > 0; end--) {
    const target = specifier[end - 1] === "/" ? mappings.get(specifier.slice(0, end)) : undefined;
    if (!target?.endsWith("/")) continue;
    const rest = specifier.slice(end);
    if (/^(npm|jsr):/.test(target)) return target + rest;
    // A prefix gives no way out of its folder.
    const url = spellUrl(`./${rest}`, target);
    return url?.startsWith(target) ? url : undefined;
  }
  return undefined;
}

/** The one map that Deno makes of a workspace: the root's, with each other folder's `imports` as a scope. */
export class ImportMap {
  /** The scope `""` holds the root's `imports`. */
  readonly #scopes = new Map<string, Mappings>();

  /** `folderUrl` is given for a member or a link. */
  add(map: ImportMapFile, folderUrl?: string): void {
    addMappings(this.#scope(comparable(folderUrl ?? "")), map.imports ?? {}, map);
    if (folderUrl !== undefined) return;
    for (const [prefix, entries] of Object.entries(map.scopes ?? {})) {
      const url = spellUrl(prefix, fileUrlOf(map.file));
      if (url) addMappings(this.#scope(comparable(url)), entries, map);
    }
  }

  /** Gives nothing for a bare specifier that no entry maps. */
  resolve(specifier: string, referrer: string): string | undefined {
    const url = resolveUrlLike(specifier, referrer);
    const module = comparable(referrer);
    const prefixes = [...this.#scopes.keys()]
      .filter((prefix) => prefix === "" || prefix === module || (prefix.endsWith("/") && module.startsWith(prefix)))
      .sort((a, b) => b.length - a.length);
    for (const prefix of prefixes) {
      const mapped = lookUp(this.#scopes.get(prefix)!, comparable(url ?? specifier));
      if (mapped !== undefined) return mapped;
    }
    return url;
  }

  #scope(prefix: string): Mappings {
    if (!this.#scopes.has(prefix)) this.#scopes.set(prefix, new Map());
    return this.#scopes.get(prefix)!;
  }
}

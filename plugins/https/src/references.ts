import {
  decodeModule,
  isDeclaration,
  isHttpUrl,
  mediaTypeOf,
  sortedUnique,
  spellUrl,
  withoutCredentials,
  withoutFragment,
} from "@denofetch/core/toolkit";
import { findImports, type FoundImport, type ImportKind, importsInWasm, readDataUrl } from "@denofetch/project";

export interface ReferenceContext {
  /** Whether the lock has this URL, as a module or as a redirect. */
  isLocked(url: string): boolean;
  /** Applies the project's import map. */
  resolve(specifier: string, referrer: string): string | undefined;
}

/** What a remote module needs that its lock may lack. Local files are never among them. */
export interface References {
  /**
   * All its types, and the imports that the lock does not list, as an old lock does not list a redirect. `node:` stands
   * for any of Node's built-in modules.
   */
  needs: string[];
  /** What it imports as text or bytes. */
  assets: string[];
  /** The workers and other modules that it starts by their URL, if the lock lacks them. */
  workers: string[];
  /** The lines on which it computes the URL of an import. */
  computedAt: number[];
}

/** A Wasm module has no lines. */
type WrittenImport = Omit<FoundImport, "line"> & { line?: number };
type ResolvedImport = WrittenImport & { target: string };

const TYPE_KINDS = new Set<ImportKind>(["type", "reference", "jsx-types"]);
const REMOTE_PREFIX = /^(\.{0,2}\/|(https?|npm|jsr):)/;

/** A module's imports as URLs. A `data:` module is replaced by its own imports. */
async function resolveImports(
  url: string,
  written: readonly WrittenImport[],
  context: ReferenceContext,
  onComputed?: (line: number) => void,
): Promise<ResolvedImport[]> {
  const imports: ResolvedImport[] = [];
  for (const found of written) {
    // An import with no fixed start is most often of the user's own file, such as a config.
    if (found.pattern && (found.isLoaded || (found.kind === "dynamic" && REMOTE_PREFIX.test(found.pattern.prefix))))
      onComputed?.(found.line!);
    if (found.specifier === undefined) continue;
    const specifier = found.kind.startsWith("jsx") ? `${found.specifier}/jsx-runtime` : found.specifier;
    const target =
      (found.barePath ? context.resolve(found.barePath, url) : undefined) ??
      context.resolve(specifier, url) ??
      spellUrl(specifier, found.kind === "resource" || /^\.{0,2}\//.test(specifier) ? url : undefined);
    if (target === undefined) continue;
    // Only one that is written out is read, since an import map could lead from it back to itself.
    const inline = found.isAsset || !specifier.startsWith("data:") ? undefined : readDataUrl(target);
    const inlined = inline && (await findImports(inline.text, target, inline.contentType));
    if (inlined) imports.push(...(await resolveImports(target, inlined, context)));
    else imports.push({ ...found, target: withoutFragment(target) });
  }
  return imports;
}

export async function referencesOf(
  url: string,
  bytes: Buffer,
  headers: Record<string, string>,
  context: ReferenceContext,
): Promise<References> {
  const { isLocked, resolve } = context;
  const contentType = headers["content-type"];
  const mediaType = mediaTypeOf(url, contentType);
  const isTypeFile = isDeclaration(mediaType);
  const isNeeded = ({ kind, target }: ResolvedImport): boolean => {
    if (kind === "require" || kind === "resource") return false;
    if (isTypeFile || TYPE_KINDS.has(kind) || isDeclaration(mediaTypeOf(target))) return true;
    if (target.startsWith("node:")) return true;
    // The lock forgets a package once the project stops using it, but keeps the dead modules that imported it.
    if (!isHttpUrl(target)) return !isLocked(url);
    // Deno locks a module's dynamic imports with it, so one that the lock lacks was dead at the time.
    return (kind !== "dynamic" || !isLocked(url)) && !isLocked(withoutCredentials(target));
  };
  const isAsset = ({ isAsset, target }: ResolvedImport): boolean => isAsset === true && isHttpUrl(target);

  const isUnlockedWorker = ({ isLoaded, isAsset, target }: ResolvedImport): boolean =>
    isLoaded === true && !isAsset && isHttpUrl(target) && !isLocked(withoutCredentials(target));

  const computedAt: number[] = [];
  const written = await (mediaType === ".wasm"
    ? importsInWasm(bytes)
    : findImports(decodeModule(bytes, contentType), url, contentType));
  const imports = await resolveImports(url, written, context, (line) => computedAt.push(line));
  const targets = imports.filter((each) => !isAsset(each) && isNeeded(each)).map(({ target }) => target);
  const typesHeader = headers["x-typescript-types"];
  const types = typesHeader && (resolve(typesHeader, url) ?? spellUrl(typesHeader, url));
  if (types) targets.push(withoutFragment(types));
  const fetchable = targets.filter((target) => /^(https?|npm|jsr|node):/.test(target));
  return {
    needs: sortedUnique(fetchable.map((target) => (target.startsWith("node:") ? "node:" : target))),
    assets: sortedUnique(imports.filter(isAsset).map(({ target }) => target)),
    workers: sortedUnique(imports.filter(isUnlockedWorker).map(({ target }) => target)),
    computedAt,
  };
}

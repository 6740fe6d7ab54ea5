import type { Limits } from "@denofetch/core";
import { decodeText, isDeclaration, mediaTypeOf } from "@denofetch/core/toolkit";
import { visitTarball } from "@denofetch/npm-package";
import * as z from "zod";

/** The names by which an npm package may load others. */
export interface NamedPackages {
  code: Set<string>;
  /** From its declaration files. */
  types: Set<string>;
}

const SCRIPT = /\.([cm]?js|d\.[cm]?ts)$/;
/** What authors publish along with a package, and only they run. */
const FOR_AUTHORS =
  /^(tests?|examples?|benchmarks?)\/|(^|\/)__tests__\/|\.(test|spec)\.\w+$|^(\.[^/]+|[^/]+\.config|g(ulp|runt)file[^/]*)\.\w+$/i;
const MAX_FILE_BYTES = 64 * 2 ** 20;

// A match too many only keeps a package, so no parser is needed. One would also miss a bundler's `__require("name")`.
const COMMENT = /\/\*\*\s[^]{0,20000}?\*\/|^[ \t]*\/\/(?!\/ <).*/;
const IMPORT =
  /(?:\bfrom|\bimport|[rR]equire[\w$]{0,8}|\.resolve|reference types=)\s{0,80}(?:\(\s{0,80})?["'`]((?:@[\w.~-]+\/)?\w[\w.~-]*)["'`/]/;
const COMMENT_OR_IMPORT = new RegExp(`${COMMENT.source}|${IMPORT.source}`, "gm");

const names = z.record(z.string(), z.unknown()).catch({});
const peersSchema = z.object({ peerDependencies: names, peerDependenciesMeta: names });

function peersIn(packageJson: Buffer): string[] {
  try {
    return Object.values(peersSchema.parse(JSON.parse(decodeText(packageJson)))).flatMap(Object.keys);
  } catch {
    return [];
  }
}

function importsIn(script: Buffer): string[] {
  return [...script.toString("latin1").matchAll(COMMENT_OR_IMPORT)].flatMap(([, name]) => name ?? []);
}

/** Reads a tarball for its peers, which it may load by a computed name, and for the packages that its files import. */
export async function readNamedPackages(tarball: string, label: string, limits: Limits): Promise<NamedPackages> {
  const named: NamedPackages = { code: new Set(), types: new Set() };
  await visitTarball(tarball, { label, limits }, ({ path = "", type, size }) => {
    const isManifest = path === "package.json";
    const isWanted = isManifest || (SCRIPT.test(path) && !FOR_AUTHORS.test(path));
    if (type !== "file" || !isWanted || size > MAX_FILE_BYTES) return undefined;
    const found = isDeclaration(mediaTypeOf(path)) ? named.types : named.code;
    const pieces: Buffer[] = [];
    return (bytes, isLast) => {
      pieces.push(bytes);
      if (isLast) for (const name of (isManifest ? peersIn : importsIn)(Buffer.concat(pieces))) found.add(name);
    };
  });
  return named;
}

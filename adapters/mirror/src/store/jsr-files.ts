import { readFile } from "node:fs/promises";
import { compareText, parseIntegrity, toIntegrity } from "@denofetch/core/toolkit";
import * as z from "zod";
import type { Store } from "./store.ts";

/** A JSR version's `<version>_meta.json`. */
export const jsrManifestSchema = z.object({ manifest: z.record(z.string(), z.object({ checksum: z.string() })) });

/** From each path of a JSR version, in sorted order, to its SHA-256. A path starts with `/`. */
export type JsrFiles = Map<string, string>;

export function parseJsrFiles(manifest: Uint8Array): JsrFiles {
  const listed = Object.entries(jsrManifestSchema.parse(JSON.parse(new TextDecoder().decode(manifest))).manifest);
  listed.sort(([a], [b]) => compareText(a, b));
  return new Map(
    listed.flatMap(([path, { checksum }]) => {
      const integrity = toIntegrity(checksum);
      return integrity ? [[path, parseIntegrity(integrity).hex]] : [];
    }),
  );
}

export async function readJsrFiles(store: Store, manifestSha256: string): Promise<JsrFiles> {
  return parseJsrFiles(await readFile(await store.verifiedBlob(manifestSha256)));
}

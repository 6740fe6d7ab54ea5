import { createHash } from "node:crypto";
import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import { type FolderEntry, parentOf } from "./entry.ts";
import type { FolderResult } from "./update.ts";
import { updateFolder } from "./update-folder.ts";

export interface GeneratedFile {
  content: string | Uint8Array;
  executable?: boolean;
}

/**
 * Makes `out` hold `files`, and removes those that an earlier call wrote and this one does not. It never overwrites
 * or deletes anything else. With `check` it writes nothing, and throws if it would have to, naming the files.
 * With `cacheDir`, files that were not touched since the last call are not read.
 */
export function syncFolder(
  out: string,
  files: ReadonlyMap<string, GeneratedFile>,
  options: { check?: boolean; cacheDir?: string } = {},
): Promise<FolderResult> {
  const parts = [...files].map(([path, { content, executable }]) => {
    const digest = createHash("sha256").update(content).digest("base64url");
    const kind = executable ? "executable" : "file";
    const entry: FolderEntry = ["", kind, Buffer.byteLength(content), digest];
    return { path, key: `${kind}-${digest.slice(0, 22)}`, content, executable, entry };
  });
  return updateFolder(out, {
    parts,
    check: options.check,
    cacheDir: options.cacheDir,
    build: async (wanted, staging) =>
      wanted.map(({ path, content, executable, entry }) => {
        mkdirSync(`${staging}/${parentOf(path)}`, { recursive: true });
        for (let folder = parentOf(path); folder !== ""; folder = parentOf(folder)) {
          chmodSync(`${staging}/${folder}`, 0o755);
        }
        writeFileSync(`${staging}/${path}`, content);
        chmodSync(`${staging}/${path}`, executable ? 0o755 : 0o644);
        return [entry];
      }),
  });
}

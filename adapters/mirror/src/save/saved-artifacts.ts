import { createReadStream } from "node:fs";
import { join } from "node:path";
import type { FetchRequest, FetchResponse } from "@denofetch/core";
import { findArtifact } from "../store/answers.ts";
import { blobPath } from "../store/format.ts";
import { Store } from "../store/store.ts";

/** Answers requests for the artifacts that the mirror in `dir` holds intact. */
export async function savedArtifacts(dir: string): Promise<(request: FetchRequest) => Promise<FetchResponse | void>> {
  // If the folder is unfit, saving will say why.
  const store = await Store.open(dir, { repair: true }).catch(() => undefined);
  return async ({ url, integrity }) => {
    const hashes = store && integrity && (await findArtifact(store, { url, integrity }));
    if (hashes) return { body: createReadStream(join(store.folder.root, blobPath(hashes.sha256))) };
  };
}

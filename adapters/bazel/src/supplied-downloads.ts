import { createReadStream, existsSync } from "node:fs";
import { join } from "node:path";
import { DenofetchError, type FetchRequest, type FetchResponse } from "@denofetch/core";
import { parseIntegrity } from "@denofetch/core/toolkit";
import { javaUrl } from "./quote.ts";

/**
 * A `fetch` tap that answers from the files which Bazel has downloaded to `folder`. One that is not there yet is noted
 * in `missing`, from its path to its URL and integrity, so that Bazel can download it and plan again.
 */
export function supplyDownloads(
  folder: string,
  missing: Map<string, [string, string]>,
): (request: FetchRequest) => FetchResponse {
  return ({ url, integrity }) => {
    if (!integrity) throw new DenofetchError("PINS_STALE", `denofetch.lock has no pin for ${url}.`);
    const { algorithm, hex } = parseIntegrity(integrity);
    const file = join(folder, `${algorithm}-${hex}`);
    if (existsSync(file)) return { body: createReadStream(file) };
    missing.set(file, [javaUrl(url), integrity]);
    throw new Error(`Bazel has not downloaded ${url} yet.`);
  };
}

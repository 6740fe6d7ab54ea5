import { join } from "node:path";
import { readTextFile } from "@denofetch/core/toolkit";

/** The package.json in `folder`. One that cannot be read counts as empty, since the plan has the scripts. */
export function readManifest(folder: string): Record<string, unknown> {
  try {
    return { ...(JSON.parse(readTextFile(join(folder, "package.json")) ?? "{}") as object) };
  } catch {
    return {};
  }
}

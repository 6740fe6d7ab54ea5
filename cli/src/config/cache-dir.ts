import { resolve } from "node:path";
import type { Settings } from "@denofetch/core";
import envPaths from "env-paths";

export function cacheDirOf(env: Settings["env"], cwd: string): string {
  return resolve(cwd, env.DENOFETCH_CACHE_DIR || envPaths("denofetch", { suffix: "" }).cache);
}

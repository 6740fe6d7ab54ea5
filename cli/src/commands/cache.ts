import { pruneCache } from "@denofetch/network";
import { type Command, InvalidArgumentError } from "commander";
import { cacheDirOf } from "../config/index.ts";
import { addFlags, flagsOf } from "../run/flags.ts";
import type { Session } from "../run/session.ts";
import { count, formatBytes } from "../terminal/format.ts";

const DAY_MS = 86_400_000;

function parseDays(value: string): number {
  if (/^\d+(\.\d+)?d?$/.test(value)) return parseFloat(value);
  throw new InvalidArgumentError("Give a number of days, such as 30.");
}

export function addCacheCommands(program: Command, { reporter }: Session): void {
  const cacheDir = (): string => cacheDirOf(process.env, process.cwd());
  const cache = program.command("cache").description("find or prune the download cache");

  const dir = cache.command("dir").description("print the cache's folder; DENOFETCH_CACHE_DIR moves it");
  addFlags(dir, ["json"]).action(() => {
    if (flagsOf(dir).json) reporter.printJson({ dir: cacheDir() });
    else reporter.print([cacheDir()]);
  });

  const prune = cache
    .command("prune")
    .description("delete cached downloads; no output depends on them")
    .option("--older-than <days>", "keep what is newer than this", parseDays);
  addFlags(prune, ["json"]).action(async ({ olderThan }: { olderThan?: number }) => {
    const { files, bytes } = await pruneCache(
      cacheDir(),
      olderThan === undefined ? {} : { olderThanMs: olderThan * DAY_MS },
    );
    if (flagsOf(prune).json) reporter.printJson({ dir: cacheDir(), files, bytes });
    else reporter.print([`Removed ${count(files, "file")} (${formatBytes(bytes)}) from ${cacheDir()}`]);
  });
}

import { basename, dirname, join, sep } from "node:path";
import { readTextFile } from "@denofetch/core/toolkit";
import { redact } from "@denofetch/network";
import { coveredPaths, readVerified } from "@denofetch/output/internal";
import type { FinishedJob } from "../run/session.ts";
import { packageCount } from "../terminal/summary.ts";
import { environmentDigest, variablesOfNpmrc, withoutUserInfo } from "./environment.ts";
import { ABSENT, type Input, SEPARATOR, signatureOf } from "../inputs/signature.ts";
import type { LastRun } from "./last-run.ts";

/**
 * What the next run must find unchanged in order to do nothing: the inputs, and the output's `paths`. Gives nothing
 * where a second run might differ even so.
 */
export function describeRun(
  argv: readonly string[],
  job: FinishedJob,
  recorded: readonly Input[],
): { run: LastRun; paths: Iterable<string[]> } | undefined {
  const { settings, result, json, messages } = job;
  const output = holdsNoCredential(argv) && isRepeatable(job) && readVerified(settings.cacheDir, settings.out);
  if (!output) return undefined;
  const inputs = recorded.map((input) => ({ ...input, signature: signatureOf(input.method, input.path) }));
  if (!inputs.every(({ signature }, index) => isUnchanged(recorded[index]!, signature, job))) return undefined;

  const npmrcs = inputs.filter(({ path, signature }) => path.endsWith("npmrc") && /^\d/.test(signature));
  const variables = npmrcs.flatMap(({ path }) => variablesOfNpmrc(readTextFile(path)!));
  const run = {
    inputs,
    variables,
    environment: environmentDigest(variables),
    output: output.verified,
    adapter: result.adapter,
    packages: packageCount(result),
    json,
    messages: messages.map(({ type, message }) => ({ type, message: redact(message) })),
  };
  return { run, paths: coveredPaths(output.records) };
}

/** The note is named by a hash of the arguments, and not even a hash of a credential may be stored. */
function holdsNoCredential(argv: readonly string[]): boolean {
  return !argv.some((word) => withoutUserInfo(word) !== word);
}

function isRepeatable({ settings, config, result, messages }: FinishedJob): boolean {
  // Code in a config or a plugin can depend on anything.
  if (config && (config.isCode || config.config.plugins?.length)) return false;
  // The shortcut repeats the run's messages, and those about a change would be untrue the next time.
  if (messages.length > 0 && (result.changed || result.pinsChanged)) return false;
  const { wanted, downloaded, cached } = result.progress;
  // A request that failed, and that a plugin did without, may succeed the next time.
  if (result.output !== undefined || downloaded + cached < wanted) return false;
  return !settings.check && !settings.reload && !settings.prefetch && settings.pinsFile !== undefined;
}

/** Whether an input is as the run found it, apart from the output and the pins that the run itself has made since. */
function isUnchanged({ method, path, signature: before }: Input, now: string, job: FinishedJob): boolean {
  const { out, pinsFile } = job.settings;
  if (before === now) return true;
  if (method !== "list") return before === ABSENT && (out + sep).startsWith(path + sep);
  const ours = [out, ...(job.result.pinsChanged ? [pinsFile!] : [])];
  const names = ours.filter((each) => dirname(each) === join(path)).map((each) => basename(each));
  const others = (listing: string): string =>
    listing
      .split(SEPARATOR)
      .filter((entry) => !names.includes(dirname(entry)))
      .join(SEPARATOR);
  return others(before) === others(now);
}

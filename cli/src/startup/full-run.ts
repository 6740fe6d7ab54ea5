import { basename, dirname, join, sep } from "node:path";
import { coveredPaths, foldersInUpdate, lastVerified, redact } from "@denofetch/core/internal";
import { readTextFile } from "@denofetch/core/toolkit";
import { main } from "../main.ts";
import type { FinishedJob } from "../session.ts";
import { environmentDigest, variablesOfNpmrc, withoutUserInfo } from "./environment.ts";
import { type Input, recordInputs, signatureOf } from "./inputs.ts";
import type { LastRun, LastRunNote } from "./last-run.ts";

/** Runs the command line. If that was a main job whose inputs are all known, leaves a note for the shortcut. */
export async function fullRun(
  argv: readonly string[],
  note: LastRunNote,
): Promise<{ code: number; job?: FinishedJob }> {
  const stopRecording = recordInputs((path) => {
    if (path.startsWith(note.storeDir + sep) || path.startsWith("/proc/")) return true;
    for (const out of foldersInUpdate) if (path.startsWith(out + sep)) return true;
    return false;
  });
  let job: FinishedJob | undefined;
  const code = await main(argv, (finished) => (job = finished));
  const inputs = stopRecording();
  try {
    const run = code === 0 && job && isPlainCommand(argv) && isRepeatable(job) && describeRun(job, inputs);
    if (run) note.write(run, coveredPaths(lastVerified()!.records));
  } catch {
    // Without a note, the next run only takes longer.
  }
  return { code, job };
}

/** `exec` has more to do after its job, and not even a hash of a credential may be stored. */
function isPlainCommand(argv: readonly string[]): boolean {
  return !argv.some((word) => word === "exec" || withoutUserInfo(word) !== word);
}

function isRepeatable({ settings, config, result, messages }: FinishedJob): boolean {
  // Code in a config or a plugin can depend on anything.
  const isData = !config || (!/\.[cm]?[jt]s$/.test(config.path) && !config.config.plugins?.length);
  // What a run says while it changes things is not what the next one would say.
  const wouldSayTheSame = messages.length === 0 || !(result.changed || result.pinsChanged);
  const { wanted, downloaded, cached } = result.progress;
  // A request that failed, and that a plugin did without, may succeed the next time.
  if (result.output !== undefined || downloaded + cached < wanted) return false;
  const isPlain = !settings.check && !settings.reload && !settings.prefetch && settings.pinsFile !== undefined;
  return isData && wouldSayTheSame && isPlain && ["dir", "nix", "bazel"].includes(settings.adapter);
}

function describeRun(job: FinishedJob, recorded: readonly Input[]): LastRun | undefined {
  const { settings, result, json, messages } = job;
  const output = lastVerified();
  if (output?.verified.out !== settings.out) return undefined;
  const inputs: Input[] = [];
  for (const input of recorded) {
    const [look, path, before] = input;
    const after = signatureOf(look, path);
    if (after !== before && !isOurChange(input, after, job)) return undefined;
    inputs.push([look, path, after]);
  }

  const npmrcs = inputs.filter(([, path, signature]) => path.endsWith("npmrc") && /^\d/.test(signature));
  const variables = npmrcs.flatMap(([, path]) => variablesOfNpmrc(readTextFile(path)!));
  return {
    inputs,
    variables,
    environment: environmentDigest(variables),
    output: output.verified,
    adapter: result.adapter,
    packages: result.plan.packages.length,
    json,
    messages: messages.map(({ type, message }) => ({ type, message: redact(message) })),
  };
}

/** The output, and the name of the pins in their folder, are the run's own work. */
function isOurChange([look, path, before]: Input, after: string, { settings, result }: FinishedJob): boolean {
  const ours = [settings.out, ...(result.pinsChanged ? [settings.pinsFile!] : [])];
  if (look !== "listing") return /^(absent|error ENOENT)$/.test(before) && (settings.out + sep).startsWith(path + sep);
  const names = ours.filter((each) => dirname(each) === join(path)).map((each) => basename(each));
  const others = (listing: string): string =>
    listing
      .split("\0")
      .filter((name) => !names.includes(name.replace(/\/$/, "")))
      .join("\0");
  return others(before) === others(after);
}

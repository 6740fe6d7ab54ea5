import { main } from "./main.ts";
import { describeRun } from "./shortcut/describe-run.ts";
import type { LastRunNote } from "./shortcut/last-run.ts";
import { RecordingReader } from "./inputs/recording-reader.ts";

export { removeOwnLockEntry } from "./run/own-lock-entry.ts";

/** Runs the command line, and gives its exit code. A main job whose inputs are all known leaves a note for the shortcut. */
export async function fullRun(argv: readonly string[], note: LastRunNote): Promise<number> {
  const files = new RecordingReader();
  const { code, job } = await main(argv, { files, onPinsSaved: (path) => files.recordAgain(path) });
  try {
    const described = code === 0 && job && describeRun(argv, job, files.inputs);
    if (described) note.write(described.run, described.paths);
  } catch {
    // Without a note, the next run only takes longer.
  }
  return code;
}

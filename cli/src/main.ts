import { constants } from "node:os";
import { DenofetchError } from "@denofetch/core";
import { toDenofetchError } from "@denofetch/core/internal";
import { errorCode } from "@denofetch/core/toolkit";
import { runProgram } from "./program.ts";
import { removeOwnLockEntry } from "./run/own-lock-entry.ts";
import { type FinishedJob, Session, type SessionInputs } from "./run/session.ts";
import { Reporter } from "./terminal/reporter.ts";

const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;
/** How long a stopped command may take to tidy up. */
const GRACE_MS = 2000;

/** Rejects on a failure that no command can catch: one in a stray callback, or a promise that nothing will settle. */
function strayFailure(): Promise<never> {
  return new Promise((_, reject) => {
    process.on("uncaughtException", reject);
    process.once("beforeExit", () => {
      const hint = "Look for a tap that never settles its promise, or never calls its callback.";
      reject(new DenofetchError("PLUGIN_STALLED", "The run cannot go on: a plugin never finished its work.", { hint }));
    });
    // A reader such as `head` may leave early, which is no failure of ours.
    for (const stream of [process.stdout, process.stderr]) {
      stream.on("error", (error) => errorCode(error) === "EPIPE" || reject(error));
    }
  });
}

/** Runs the command line. Once all is printed, gives the exit code, and the main job if one succeeded. */
export async function main(
  argv: readonly string[],
  inputs: SessionInputs,
): Promise<{ code: number; job?: FinishedJob }> {
  const reporter = new Reporter(process.stdout, process.stderr, process.env);
  const stop = new AbortController();
  let stoppedCode = 0;
  let giveUp: () => void;
  const gaveUp = new Promise<never>((_, reject) => (giveUp = reject));
  const onSignal = (signal: NodeJS.Signals): void => {
    if (stop.signal.aborted) return giveUp();
    stoppedCode = 128 + constants.signals[signal];
    stop.abort();
    setTimeout(giveUp, GRACE_MS).unref();
  };
  const handleSignals = (isOn: boolean): void => {
    for (const signal of STOP_SIGNALS) process[isOn ? "on" : "off"](signal, onSignal);
  };
  handleSignals(true);
  const session = new Session(reporter, stop.signal, handleSignals, inputs);

  try {
    await removeOwnLockEntry(process.cwd());
    await Promise.race([strayFailure(), gaveUp, runProgram(argv, session)]);
    return { code: session.exitCode, job: session.finishedJob };
  } catch (thrown) {
    if (stop.signal.aborted) {
      reporter.info("Stopped. Run the command again to go on from here.");
      return { code: stoppedCode };
    }
    const error = toDenofetchError(thrown);
    reporter.error(error);
    return { code: error.exitCode };
  } finally {
    handleSignals(false);
    await reporter.flush();
  }
}

import { constants } from "node:os";
import { isatty } from "node:tty";
import { DenofetchError } from "@denofetch/core";
import { errorCode, errorMessage } from "@denofetch/core/toolkit";
import type { Session } from "./session.ts";

const PASSED_SIGNALS = ["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP", "SIGUSR2"] as const;

/** Runs a user's command with our input, output and signals, and `env` over our environment. Gives its exit code. */
export async function runCommand(
  [file, ...args]: string[],
  env: Record<string, string | undefined>,
  session: Session,
): Promise<number> {
  const { execa } = await import("execa");
  await session.reporter.flush();
  session.signal.throwIfAborted();
  // A terminal sends Ctrl-C to the command itself, and many programs take a second one as "abort".
  const isOnTerminal = [0, 1, 2].some(isatty);
  const pass = (signal: NodeJS.Signals): void => {
    if (!isOnTerminal || (signal !== "SIGINT" && signal !== "SIGQUIT")) child.kill(signal);
  };
  for (const signal of PASSED_SIGNALS) process.on(signal, pass);
  session.releaseSignals();
  const child = execa(file!, args, {
    env,
    stdio: "inherit",
    reject: false,
    forceKillAfterDelay: false,
    cleanup: false,
  });
  const result = await child;
  for (const signal of PASSED_SIGNALS) process.off(signal, pass);
  if (result.signal) return 128 + constants.signals[result.signal];
  if (result.exitCode !== undefined) return result.exitCode;
  const reason = errorCode(result) === "ENOENT" ? "there is no such program" : errorMessage(result.cause);
  throw new DenofetchError("EXEC_FAILED", `Could not run "${file}": ${reason}.`, {
    hint: "Check that it is installed, executable and on PATH. For a shell line, use: denofetch exec -- sh -c '...'",
  });
}

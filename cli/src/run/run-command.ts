import { constants } from "node:os";
import { isatty } from "node:tty";
import { DenofetchError } from "@denofetch/core";
import { errorCode, errorMessage } from "@denofetch/core/toolkit";
import type { Session } from "./session.ts";

const PASSED_SIGNALS = ["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP", "SIGUSR2"] as const;
const KEPT_CHARACTERS = 64_000;
/** How long to wait for the rest of stderr, which a process that the command left running may hold open. */
const DRAIN_MS = 200;

export interface CommandResult {
  /** Its exit code or, as a shell has it, 128 plus the signal that ended it. */
  code: number;
  /** A signal that was sent while it ran, whatever it did about that. */
  interruptedBy?: NodeJS.Signals;
  /** With `keepStderr`, the end of its messages. A terminal is left to the command, so there is none then. */
  stderr?: string;
}

/** Runs a user's command with our input, output and signals, and with `env` over our environment. */
export async function runCommand(
  [file, ...args]: string[],
  env: Record<string, string | undefined>,
  session: Session,
  { keepStderr = false } = {},
): Promise<CommandResult> {
  const { execa } = await import("execa");
  await session.reporter.flush();
  session.signal.throwIfAborted();
  let interruptedBy: NodeJS.Signals | undefined;
  // A terminal sends Ctrl-C to the command itself, and many programs take a second one as "abort".
  const isOnTerminal = [0, 1, 2].some(isatty);
  const handlers = PASSED_SIGNALS.map((signal) => {
    const pass = (): void => {
      if (signal !== "SIGUSR2") interruptedBy = signal;
      if (!isOnTerminal || (signal !== "SIGINT" && signal !== "SIGQUIT")) child.kill(signal);
    };
    process.on(signal, pass);
    return () => process.off(signal, pass);
  });
  session.handleSignals(false);
  const readsStderr = keepStderr && !isatty(2);
  const child = execa(file!, args, {
    env,
    stdio: ["inherit", "inherit", readsStderr ? "pipe" : "inherit"],
    buffer: false,
    reject: false,
    forceKillAfterDelay: false,
    cleanup: false,
  });
  let stderr = readsStderr ? "" : undefined;
  // Written with no back pressure, so that all of it has been read soon after the command ends.
  child.stderr?.on("data", (chunk: Buffer) => {
    process.stderr.write(chunk);
    stderr = (stderr! + chunk.toString()).slice(-KEPT_CHARACTERS);
  });
  child.once("exit", () => setTimeout(() => child.stderr?.destroy(), DRAIN_MS).unref());
  const result = await child;
  session.handleSignals(true);
  for (const remove of handlers) remove();

  const code = result.signal ? 128 + constants.signals[result.signal] : result.exitCode;
  if (code !== undefined) return { code, interruptedBy, stderr };
  const reason = errorCode(result) === "ENOENT" ? "there is no such program" : errorMessage(result.cause);
  throw new DenofetchError("EXEC_FAILED", `Could not run "${file}": ${reason}.`, {
    hint: "Check that it is installed, executable and on PATH. For a shell line, use: -- sh -c '...'",
  });
}

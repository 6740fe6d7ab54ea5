import { constants } from "node:os";
import { isatty } from "node:tty";
import { DenofetchError } from "@denofetch/core";
import { denoEnvironment, errorCode, errorMessage, withoutCredentials } from "@denofetch/core/toolkit";
import { readNpmrc } from "@denofetch/network";
import type { Command } from "commander";
import type { EngineOptions } from "../run/create-engine.ts";
import { addFlags, ALL_FLAGS, flagsOf } from "../run/flags.ts";
import type { FinishedJob, Session } from "../run/session.ts";
import { summaryLine } from "../terminal/summary.ts";

const PASSED_SIGNALS = ["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP", "SIGUSR2"] as const;

type Job = Pick<FinishedJob, "result" | "settings">;

/** Writes the tree that was asked for, and a DENO_DIR too if that is another. Gives the DENO_DIR's result. */
async function fillDenoDir(session: Session, flags: EngineOptions): Promise<Job> {
  const emit = (options: EngineOptions): Promise<Job> =>
    session.withEngine({ ...options, adapter: "dir" }, async (engine) => {
      const result = await engine.emit();
      session.reporter.info(summaryLine(result, engine.settings, performance.now()));
      return { result, settings: engine.settings };
    });
  const job = await emit(flags);
  return job.settings.tree === "deno-dir" ? job : emit({ ...flags, tree: "deno-dir", out: undefined, reload: false });
}

/** What makes Deno use the tree, and look in it for the registries that it was laid out for. */
function environmentFor({ result: { out, plan }, settings }: Job, { reporter }: Session): Record<string, string> {
  const { env } = denoEnvironment(plan.registries);
  const npmrc = [...readNpmrc(settings.projectDir, settings.env)];
  const isPlanned = (url: string): boolean =>
    URL.canParse(url) && withoutCredentials(new URL(url).href).replace(/\/?$/, "/") === plan.registries.npm;
  // Up to 2.5, Deno fails at its start if this variable names the registry of a scope.
  if (npmrc.some(([key, { text }]) => key.endsWith(":registry") && isPlanned(text))) delete env.NPM_CONFIG_REGISTRY;
  const hasNpm = plan.packages.some(({ id }) => id.startsWith("npm:"));
  if (hasNpm && npmrc.some(([key, { text }]) => key === "registry" && text !== "" && !isPlanned(text))) {
    reporter.warn(
      "NPM_CONFIG_REGISTRY and .npmrc name different registries. The tree is laid out for the variable's, " +
        "but Deno 2.5 and older look for the file's. With such a Deno, make them agree.",
    );
  }
  return { ...env, DENO_DIR: out };
}

async function runCommand([file, ...args]: string[], env: Record<string, string>, session: Session): Promise<number> {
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

export function addExecCommand(program: Command, session: Session): void {
  const command = program
    .command("exec")
    .description("fetch, then run a command with DENO_DIR set")
    .usage("[options] -- <command...>")
    .argument("<command...>", "the program and its arguments; its exit code is passed on")
    .addHelpText("after", "\nExample:\n  denofetch exec --frozen -- deno test --cached-only")
    .passThroughOptions();
  const names = ALL_FLAGS.filter((name) => !["json", "prefetch", "since"].includes(name));
  addFlags(command, names).action(async (argv: string[]) => {
    const flags = flagsOf(command);
    if (flags.adapter !== undefined && flags.adapter !== "dir") {
      throw new DenofetchError("USAGE", `exec needs a DENO_DIR, which the adapter "${flags.adapter}" does not write.`, {
        hint: "Leave --adapter out.",
        usage: true,
      });
    }
    const job = await fillDenoDir(session, flags);
    session.exitCode = await runCommand(argv, environmentFor(job, session), session);
  });
}

import { resolve } from "node:path";
import { DenofetchError } from "@denofetch/core";
import { readTextFile } from "@denofetch/core/toolkit";
import { writtenPaths } from "@denofetch/output";
import type { Command } from "commander";
import type { EngineOptions } from "../run/create-engine.ts";
import { addFlags, ALL_FLAGS, flagsOf } from "../run/flags.ts";
import { runCommand } from "../run/run-command.ts";
import type { FinishedJob, Session } from "../run/session.ts";
import { treeEnvironment } from "../run/tree-environment.ts";
import { summaryLine } from "../terminal/summary.ts";
import { choosesVersions } from "./lock-edits.ts";

const LACKS_A_DOWNLOAD =
  /--cached-only is specified|not found in cache|error sending request|fetch failed|Import .* failed/;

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

async function runWithTree(argv: string[], flags: EngineOptions, session: Session): Promise<number> {
  const job = await fillDenoDir(session, flags);
  const { lockFile } = job.settings;
  const readLock = (): string | undefined => lockFile && readTextFile(lockFile);
  const before = readLock();
  const env = treeEnvironment(job.result, job.settings, session.reporter);
  const { code, stderr } = await runCommand(argv, env, session, { keepStderr: true });
  // On a terminal the command's messages cannot be read, and --cached-only is the only sign.
  const lacksDownload = stderr === undefined ? argv.includes("--cached-only") : LACKS_A_DOWNLOAD.test(stderr);
  if (code !== 0 && lacksDownload) {
    session.reporter.info(
      "hint: If Deno lacked a file that the program only downloads as it runs, pin it with `denofetch record -- COMMAND`.",
    );
  }
  if (readLock() !== before) {
    session.reporter.warn(
      `The command changed ${lockFile} while Deno used denofetch's tree, which lists only the locked versions. ` +
        "If it was to add or update packages, restore the lock and run it without denofetch.",
    );
  }
  return code;
}

async function runWithoutTree(argv: string[], session: Session): Promise<number> {
  session.reporter.info("This command chooses versions, so it runs online, without the tree. Run denofetch after it.");
  const { DENO_DIR } = process.env;
  const isOurs = !!DENO_DIR && writtenPaths(resolve(DENO_DIR)).length > 0;
  return (await runCommand(argv, isOurs ? { DENO_DIR: undefined } : {}, session)).code;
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
    session.exitCode = await (choosesVersions(argv)
      ? runWithoutTree(argv, session)
      : runWithTree(argv, flags, session));
  });
}

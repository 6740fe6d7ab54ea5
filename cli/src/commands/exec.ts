import { resolve } from "node:path";
import { DenofetchError } from "@denofetch/core";
import { denoEnvironment, readTextFile, withoutCredentials } from "@denofetch/core/toolkit";
import { readNpmrc } from "@denofetch/network";
import { writtenPaths } from "@denofetch/output";
import type { Command } from "commander";
import type { EngineOptions } from "../run/create-engine.ts";
import { addFlags, ALL_FLAGS, flagsOf } from "../run/flags.ts";
import { runCommand } from "../run/run-command.ts";
import type { FinishedJob, Session } from "../run/session.ts";
import { summaryLine } from "../terminal/summary.ts";
import { choosesVersions } from "./lock-edits.ts";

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

async function runWithTree(argv: string[], flags: EngineOptions, session: Session): Promise<number> {
  const job = await fillDenoDir(session, flags);
  const { lockFile } = job.settings;
  const readLock = (): string | undefined => lockFile && readTextFile(lockFile);
  const before = readLock();
  const code = await runCommand(argv, environmentFor(job, session), session);
  if (readLock() !== before) {
    session.reporter.warn(
      `The command changed ${lockFile} while Deno used denofetch's tree, which lists only the locked versions. ` +
        "If it was to add or update packages, restore the lock and run it without denofetch.",
    );
  }
  return code;
}

function runWithoutTree(argv: string[], session: Session): Promise<number> {
  session.reporter.info("This command chooses versions, so it runs online, without the tree. Run denofetch after it.");
  const { DENO_DIR } = process.env;
  const isOurs = !!DENO_DIR && writtenPaths(resolve(DENO_DIR)).length > 0;
  return runCommand(argv, isOurs ? { DENO_DIR: undefined } : {}, session);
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

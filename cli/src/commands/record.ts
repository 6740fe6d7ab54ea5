import { mkdtemp, rm } from "node:fs/promises";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import { redact } from "@denofetch/network";
import { listDenoDir, type RecordedRun } from "@denofetch/plugin-record";
import type { Command } from "commander";
import type { EngineOptions } from "../run/create-engine.ts";
import { addFlags, flagsOf } from "../run/flags.ts";
import { runCommand } from "../run/run-command.ts";
import type { Session } from "../run/session.ts";
import { treeEnvironment } from "../run/tree-environment.ts";
import { count } from "../terminal/format.ts";

/** A recording is made online and changes the pins, whatever the config says of other runs. */
const ALWAYS = { adapter: "dir", tree: "deno-dir", frozen: false, offline: false, check: false, json: false } as const;

const EXAMPLES = `
Examples:
  denofetch record -- deno task build
  denofetch record --entry main.ts -- deno run -A main.ts    also what pruning would leave out`;

/** Gives the exit code. */
async function record(argv: string[], flags: EngineOptions, replace: boolean, session: Session): Promise<number> {
  const { reporter } = session;
  const denoDir = flags.out!;
  const start = await session.withEngine(
    { ...flags, plugins: [["record", { replace }]], keepPins: true },
    async (engine) => {
      const result = await engine.emit();
      const env = treeEnvironment(result, engine.settings, reporter);
      return { lock: await engine.resolve(), env, isPruned: engine.settings.entry.length > 0 };
    },
  );
  const run: RecordedRun = {
    command: argv.map(redact),
    denoDir,
    pathsBefore: listDenoDir(denoDir),
    lockedBefore: start.lock.entries.map(({ id }) => id),
  };

  const { code, interruptedBy } = await runCommand(argv, start.env, session);
  if (code !== 0 || interruptedBy) {
    reporter.info(`Nothing was recorded, since the command ${interruptedBy ? "was interrupted" : "failed"}.`);
    if (start.isPruned && !interruptedBy) {
      reporter.info(
        "hint: If it needs a locked npm package that --entry leaves out, name that in the config's packages.",
      );
    }
    return code || 128 + constants.signals[interruptedBy!];
  }

  // The pins are those of the whole project, and pruning would only repeat its warnings.
  const options: EngineOptions = { ...flags, entry: [], plugins: [["record", { replace, run }]] };
  const { recorded = {} } = await session.withEngine(options, async (engine) => {
    await engine.plan();
    return engine.resolve();
  });
  const added = Object.keys(recorded).filter((id) => start.lock.recorded?.[id] === undefined);
  if (added.length > 0) {
    reporter.info([`Recorded ${count(added.length, "download")} in denofetch.lock:`, ...added].join("\n"));
    reporter.advise(["denofetch  # to add them to the output"]);
  } else {
    const pruning = start.isPruned ? "" : " To see what a pruned tree lacks, record with the same --entry.";
    reporter.info(`The command downloaded nothing that the tree lacks.${pruning}`);
  }
  return 0;
}

export function addRecordCommand(program: Command, session: Session): void {
  const command = program
    .command("record")
    .description("run a command online, and pin what it downloads")
    .usage("[options] -- <command...>")
    .argument("<command...>", "the program and its arguments; its exit code is passed on")
    .option("--replace", "drop what was recorded before")
    .addHelpText("after", EXAMPLES)
    .passThroughOptions();
  addFlags(command, ["lock", "config", "reload", "exclude", "entry"]).action(
    async (argv: string[], { replace = false }: { replace?: boolean }) => {
      const out = await mkdtemp(join(tmpdir(), "denofetch-record-"));
      try {
        session.exitCode = await record(argv, { ...flagsOf(command), ...ALWAYS, out }, replace, session);
      } finally {
        await rm(out, { recursive: true, force: true });
      }
    },
  );
}

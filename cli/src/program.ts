import { DenofetchError } from "@denofetch/core";
import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { addCacheCommands } from "./commands/cache.ts";
import { addExecCommand } from "./commands/exec.ts";
import { addMainJob, unknownCommand } from "./commands/job.ts";
import { addListCommand } from "./commands/list.ts";
import { addMirrorCommands } from "./commands/mirror.ts";
import { addPlanCommand } from "./commands/plan.ts";
import { addRecordCommand } from "./commands/record.ts";
import { addWhyCommand } from "./commands/why.ts";
import type { Session } from "./run/session.ts";

const EXAMPLES = `
Examples:
  denofetch                              fill .deno-dir, for use as DENO_DIR
  denofetch exec -- deno run main.ts     the same, then run Deno with it
  denofetch --adapter nix                write deno-deps/ for Nix (or bazel)
  denofetch --frozen --entry main.ts     only what main.ts needs, as pinned
  denofetch --adapter nix --check        in CI: is deno-deps/ up to date?
  denofetch why ms                       what brings this package in?`;

function createProgram(session: Session): Command {
  const program = new Command("denofetch")
    .description("Fetches what deno.lock lists, so that Deno runs with no network.")
    .version(manifest.version, "-v, --version", "print the version")
    .helpOption("-h, --help", "print help")
    .helpCommand("help [command]", "print help for a command")
    .addHelpText("after", EXAMPLES)
    .enablePositionalOptions()
    .configureOutput({ outputError() {} })
    .exitOverride();
  addExecCommand(program, session);
  addRecordCommand(program, session);
  addListCommand(program, session);
  addPlanCommand(program, session);
  addWhyCommand(program, session);
  addCacheCommands(program, session);
  addMirrorCommands(program, session);
  addMainJob(program, session);
  // Set last, or the commands would inherit it. The main job answers a stray word with the nearest command.
  return program.allowExcessArguments();
}

function usageError(error: CommanderError, command: string): DenofetchError {
  const text = error.message.replace(/^error: /, "").replace(/\.?\n\((Did you mean .*)\)$/, ". $1");
  const sentence = error.code === "commander.help" ? "A command is missing" : text[0]!.toUpperCase() + text.slice(1);
  return new DenofetchError("USAGE", sentence.replace(/[^.?]$/, "$&."), {
    hint: `Run \`${command} --help\` to see how it is used.`,
    usage: true,
  });
}

/** Parses the arguments and runs their command. */
export async function runProgram(argv: readonly string[], session: Session): Promise<void> {
  const names = ["denofetch"];
  const program = createProgram(session).hook("preSubcommand", (_, command) => void names.push(command.name()));
  const [first, topic] = argv;
  const isHelpFor = first === "help" && topic !== undefined && /^(?!help$)\w/.test(topic);
  if (isHelpFor && !program.commands.some((command) => command.name() === topic)) throw unknownCommand(program, topic);
  try {
    // Commander's own help command knows only one level.
    await program.parseAsync(isHelpFor ? [...argv.slice(1), "--help"] : argv, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode !== 0) throw usageError(error, names.join(" "));
  }
}

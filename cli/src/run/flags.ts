import { TREES } from "@denofetch/core/internal";
import { PLATFORMS } from "@denofetch/core/toolkit";
import { type Command, InvalidArgumentError, Option } from "commander";
import { didYouMean } from "../config/index.ts";
import type { EngineOptions } from "./create-engine.ts";

function text(value: string): string {
  if (value === "") throw new InvalidArgumentError("It must not be empty.");
  // A flag whose value was forgotten would swallow the next flag.
  if (value.startsWith("--")) throw new InvalidArgumentError("A value is missing before that flag.");
  return value;
}

function oneOf(choices: readonly string[]): (value: string) => string {
  return (value) => {
    if (choices.includes(value)) return value;
    throw new InvalidArgumentError(`The choices are: ${choices.join(", ")}.${didYouMean(value, choices)}`);
  };
}

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, text(value)];
const commaSeparated = (value: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...text(value)
    .split(/\s*,\s*/)
    .filter(Boolean),
];

type Flag = [spelling: string, help: string, parse?: (value: string, earlier?: string[]) => unknown];

const FLAGS = {
  adapter: ["--adapter <name>", "dir (default), nix, bazel, mirror, or a plugin's", text],
  out: ["--out <dir>", "where to write (default: beside the lock)", text],
  tree: ["--tree <tree>", "dir: deno-dir (default), vendor or node-modules", oneOf(TREES)],
  platform: [
    "--platform <name>",
    "dir: linux-x64, darwin-arm64, ... or all (default: this machine's)",
    oneOf([...PLATFORMS, "all"]),
  ],
  lock: ["--lock <file>", "a deno.lock or yarn.lock (default: found upward)", text],
  config: ["--config <file>", "the config (default: found upward)", text],
  frozen: ["--frozen", "fail rather than change denofetch.lock"],
  offline: ["--offline", "never use the network"],
  reload: ["--reload", "ignore the cache and renew the pins"],
  exclude: ["--exclude <pattern>", "leave out the ids that match (repeats)", repeated],
  entry: ["--entry <file>", "keep only what this file reaches (repeats)", repeated],
  allowScripts: ["--allow-scripts <names>", "run these packages' lifecycle scripts: a,b", commaSeparated],
  prefetch: ["--prefetch", "nix, bazel: hand the downloads to the tool's store"],
  mirror: ["--mirror <url>", "take every artifact from a mirror", text],
  since: ["--since <index>", "mirror: leave out what this index.txt lists", text],
  check: ["--check", "write nothing; fail if the output or the pins are stale or damaged"],
  json: ["--json", "print the result as JSON"],
} satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

export const ALL_FLAGS = Object.keys(FLAGS) as FlagName[];

export function addFlags(command: Command, names: readonly FlagName[]): Command {
  for (const name of names) {
    const [spelling, help, parse]: Flag = FLAGS[name];
    const option = new Option(spelling, help);
    command.addOption(parse ? option.argParser(parse as (value: string) => unknown) : option);
    // Flags beat the config, so each switch has an opposite.
    if (!parse) command.addOption(new Option(`--no-${name}`).hideHelp());
  }
  return command;
}

/** The flags of a command, together with those that stand before its name. */
export function flagsOf(command: Command): EngineOptions {
  const flags: Record<string, unknown> = command.parent ? { ...flagsOf(command.parent) } : {};
  for (const name of ALL_FLAGS) {
    const [earlier, value]: unknown[] = [flags[name], command.getOptionValue(name)];
    if (value !== undefined) flags[name] = Array.isArray(earlier) ? earlier.concat(value) : value;
  }
  return flags;
}

import { join } from "node:path";
import type { Workspace } from "./workspace.ts";

/** A run of Deno by a task of deno.json or a script of package.json. */
export interface DenoCommand {
  task: string;
  /** The absolute path of the config. */
  file: string;
  subcommand: string;
  /** Without their values. */
  flags: string[];
  /** The entry point and the modules to preload, as written. */
  modules: string[];
}

/** An operator of the shell, or a word, of which parts may be quoted. */
const SHELL_TOKEN = /[;&|()\n]|(?:"[^"]*"|'[^']*'|[^\s;&|()"'])+/g;
const SUBCOMMAND = /^[a-z-]+$/;
const LOADS_A_MODULE = /^(run|serve|x|compile|bundle|check|test|bench)$/;
const NAMES_A_MODULE = /^--(preload|import|require|import-map|include)$/;
const TAKES_THE_NEXT_WORD =
  /^(-[cLo]|--(config|cert|location|host|port|ext|seed|log-level|output|outdir|target|filter|format|platform|external|conditions|icon|exclude|reporter))$/;

function splitCommands(script: string): string[][] {
  const commands: string[][] = [[]];
  for (const [token] of script.matchAll(SHELL_TOKEN)) {
    if (/^[;&|()\n]$/.test(token)) commands.push([]);
    else commands.at(-1)!.push(token.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  }
  return commands;
}

function parseArguments(words: readonly string[]): Pick<DenoCommand, "subcommand" | "flags" | "modules"> {
  const [flags, modules, rest] = [[], [], [...words]] as [string[], string[], string[]];
  let subcommand: string | undefined;
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word.startsWith("-")) {
      const [flag = "", attached] = word.split(/=(.*)/s);
      const takesValue = NAMES_A_MODULE.test(flag) || TAKES_THE_NEXT_WORD.test(flag);
      const value = takesValue ? (attached ?? rest.shift()) : undefined;
      flags.push(flag);
      if (value && NAMES_A_MODULE.test(flag)) modules.push(value);
    } else if (subcommand === undefined && SUBCOMMAND.test(word)) subcommand = word;
    else {
      subcommand ??= "run";
      if (LOADS_A_MODULE.test(subcommand))
        modules.push(subcommand === "x" && !word.includes(":") ? `npm:${word}` : word);
      // What follows a program is its own arguments.
      if (/^(run|serve|x|compile)$/.test(subcommand)) break;
    }
  }
  return { subcommand: subcommand ?? "", flags, modules };
}

function scriptsIn(tasks: unknown): [string, string][] {
  return Object.entries(tasks ?? {}).flatMap(([name, task]: [string, unknown]): [string, string][] => {
    const script = typeof task === "string" ? task : (task as { command?: unknown } | null)?.command;
    return typeof script === "string" ? [[name, script]] : [];
  });
}

export function denoCommands({ folders }: Workspace): DenoCommand[] {
  const commandsIn = (file: string, tasks: unknown): DenoCommand[] =>
    scriptsIn(tasks).flatMap(([task, script]) =>
      splitCommands(script).flatMap((words) => {
        const start = words.findIndex((word) => !/^\w+=/.test(word));
        return words[start] === "deno" ? { task, file, ...parseArguments(words.slice(start + 1)) } : [];
      }),
    );
  return folders
    .filter(({ linked }) => !linked)
    .flatMap(({ dir, denoJson, denoJsonFile = "", packageJson }) => [
      ...commandsIn(denoJsonFile, denoJson?.tasks),
      ...commandsIn(join(dir, "package.json"), packageJson?.scripts),
    ]);
}

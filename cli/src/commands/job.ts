import { DenofetchError } from "@denofetch/core";
import type { Command } from "commander";
import { didYouMean } from "../config/index.ts";
import { addFlags, ALL_FLAGS, flagsOf } from "../run/flags.ts";
import type { Session } from "../run/session.ts";

export function unknownCommand(program: Command, word: string): DenofetchError {
  const names = program.commands.map((command) => command.name());
  let hint = `The commands are: ${names.join(", ")}. With none, denofetch fetches the lock's packages.`;
  if (["dir", "nix", "bazel"].includes(word)) hint = `That is an adapter: run \`denofetch --adapter ${word}\`.`;
  if (["run", "test", "task", "compile"].includes(word))
    hint = `That is Deno's: run \`denofetch exec -- deno ${word} ...\`.`;
  return new DenofetchError("USAGE", `There is no command "${word}".${didYouMean(word, names)}`, { hint, usage: true });
}

export function addMainJob(program: Command, session: Session): void {
  addFlags(program, ALL_FLAGS).action(async () => {
    if (program.args[0] !== undefined) throw unknownCommand(program, program.args[0]);
    await session.runJob(flagsOf(program));
  });
}

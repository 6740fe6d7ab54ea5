import { DenofetchError } from "@denofetch/core";
import { didYouMean } from "@denofetch/core/internal";
import type { Command } from "commander";
import { addFlags, ALL_FLAGS, flagsOf } from "../flags.ts";
import type { Session } from "../session.ts";

function unknownCommand(program: Command, word: string): DenofetchError {
  const names = program.commands.map((command) => command.name());
  const hint = ["dir", "nix", "bazel"].includes(word)
    ? `That is an adapter: run \`denofetch --adapter ${word}\`.`
    : `The commands are: ${names.join(", ")}. With none, denofetch fetches the lock's packages.`;
  return new DenofetchError("USAGE", `There is no command "${word}".${didYouMean(word, names)}`, { hint, usage: true });
}

export function addMainJob(program: Command, session: Session): void {
  addFlags(program, ALL_FLAGS).action(async () => {
    if (program.args[0] !== undefined) throw unknownCommand(program, program.args[0]);
    await session.runJob(flagsOf(program));
  });
}

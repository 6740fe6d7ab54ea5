import { DenofetchError } from "@denofetch/core";
import { didYouMean } from "@denofetch/core/internal";
import type { Command } from "commander";
import type { EngineOptions } from "../create-engine.ts";
import { addFlags, ALL_FLAGS, flagsOf } from "../flags.ts";
import type { Session } from "../session.ts";

function unknownCommand(program: Command, word: string): DenofetchError {
  const names = program.commands.map((command) => command.name());
  const hint = ["dir", "nix", "bazel"].includes(word)
    ? `That is an adapter: run \`denofetch --adapter ${word}\`.`
    : `The commands are: ${names.join(", ")}. With none, denofetch fetches the lock's packages.`;
  return new DenofetchError("USAGE", `There is no command "${word}".${didYouMean(word, names)}`, { hint, usage: true });
}

/** Refuses a flag that a built-in adapter would ignore. A plugin's adapter may read any of them. */
function checkFlagsFit(flags: EngineOptions): void {
  const isPortable = ["nix", "bazel", "mirror"].includes(flags.adapter ?? "");
  const flag = (["tree", "platform"] as const).find((name) => flags[name] !== undefined && flags[name] !== "all");
  if (!isPortable || !flag) return;
  throw new DenofetchError("USAGE", `--${flag} is for the dir adapter only.`, {
    hint: `Leave it out: the output of the ${flags.adapter} adapter serves every ${flag}.`,
    usage: true,
  });
}

export function addMainJob(program: Command, session: Session): void {
  addFlags(program, ALL_FLAGS).action(async () => {
    if (program.args[0] !== undefined) throw unknownCommand(program, program.args[0]);
    const flags = flagsOf(program);
    checkFlagsFit(flags);
    await session.runJob(flags);
  });
}

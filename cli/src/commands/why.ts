import { DenofetchError, type Lock } from "@denofetch/core";
import type { Command } from "commander";
import { chainFinder, isNamedBy } from "./chains.ts";
import { didYouMean } from "../config/index.ts";
import { addFlags, flagsOf } from "../run/flags.ts";
import type { Session } from "../run/session.ts";

function notInLock(name: string, lock: Lock): DenofetchError {
  const names = lock.entries.flatMap((entry) => (entry.kind === "remote" ? [] : entry.name));
  return new DenofetchError("PACKAGE_UNKNOWN", `The lock has no package "${name}".${didYouMean(name, names)}`, {
    hint: "`denofetch list` prints all that it has.",
  });
}

export function addWhyCommand(program: Command, session: Session): void {
  const command = program
    .command("why")
    .description("print the chains that bring a package in")
    .argument("<name>", "a name, a name@version, an id or a URL")
    .addHelpText("after", "\nExamples:\n  denofetch why ms\n  denofetch why jsr:@std/path@1");
  addFlags(command, ["lock", "config", "exclude", "offline", "json"]).action(async (name: string) => {
    const lock = await session.withEngine(flagsOf(command), (engine) => engine.resolve());
    const chainsTo = chainFinder(lock);
    const { recorded = {} } = lock;
    const locked = new Set(lock.entries.map(({ id }) => id));
    const found = [...new Set([...locked, ...Object.keys(recorded)])]
      .filter((id) => isNamedBy(id, name))
      .map((id) => ({ id, chains: locked.has(id) ? chainsTo(id) : [], recordedBy: recorded[id] }));
    if (found.length === 0) throw notInLock(name, lock);
    if (session.json) return session.reporter.printJson(found);
    session.reporter.print(
      found.flatMap(({ id, chains, recordedBy }) => [
        id,
        ...chains.map((ids) => `  ${["project", ...ids].join(" > ")}`),
        ...(recordedBy ? [`  recorded from: ${recordedBy}`] : []),
      ]),
    );
  });
}

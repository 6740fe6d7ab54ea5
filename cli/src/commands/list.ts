import type { Command } from "commander";
import { addFlags, flagsOf } from "../run/flags.ts";
import type { Session } from "../run/session.ts";

export function addListCommand(program: Command, session: Session): void {
  const command = program.command("list").description("print the lock's packages, with no network");
  addFlags(command, ["lock", "config", "exclude", "offline", "json"]).action(async () => {
    const { entries } = await session.withEngine(flagsOf(command), (engine) => engine.resolve());
    if (session.json) session.reporter.printJson(entries.map(({ id, dependencies }) => ({ id, dependencies })));
    else session.reporter.print(entries.map(({ id }) => id));
  });
}

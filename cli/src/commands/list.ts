import type { Command } from "commander";
import { addFlags, flagsOf } from "../run/flags.ts";
import type { Session } from "../run/session.ts";

export function addListCommand(program: Command, session: Session): void {
  const command = program
    .command("list")
    .description("print the lock's packages and the recorded ones, with no network");
  addFlags(command, ["lock", "config", "exclude", "offline", "json"]).action(async () => {
    const { entries, recorded = {} } = await session.withEngine(flagsOf(command), (engine) => engine.resolve());
    const dependencies = new Map(entries.map((entry) => [entry.id, entry.dependencies]));
    const rows = [...new Set([...dependencies.keys(), ...Object.keys(recorded)])].map((id) => ({
      id,
      dependencies: dependencies.get(id) ?? [],
      recordedBy: recorded[id],
    }));
    if (session.json) session.reporter.printJson(rows);
    else
      session.reporter.print(
        rows.map(({ id, recordedBy }) => (recordedBy ? `${id} (recorded from: ${recordedBy})` : id)),
      );
  });
}

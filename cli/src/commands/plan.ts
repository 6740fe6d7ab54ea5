import type { Plan } from "@denofetch/core";
import type { Command } from "commander";
import { addFlags, ALL_FLAGS, flagsOf } from "../run/flags.ts";
import type { Session } from "../run/session.ts";
import { count } from "../terminal/format.ts";

function describe({ packages, steps }: Plan): string[] {
  const artifacts = new Set(packages.flatMap((pkg) => pkg.artifacts.map(({ url }) => url)));
  return [
    ...packages.flatMap(({ id, plugin, platforms, artifacts }) => [
      `${id} (${[plugin, ...(platforms ?? [])].join(", ")})`,
      ...artifacts.map(({ url }) => `  ${url}`),
    ]),
    `${count(packages.length, "package")}, ${count(artifacts.size, "artifact")}, ${count(steps.length, "layout step")}`,
  ];
}

export function addPlanCommand(program: Command, session: Session): void {
  const command = program.command("plan").description("print what would be fetched, and how it is laid out");
  const flags = ALL_FLAGS.filter((name) => !["out", "tree", "platform", "prefetch", "since"].includes(name));
  addFlags(command, flags).action(async () => {
    const plan = await session.withEngine(flagsOf(command), (engine) => engine.plan());
    if (session.json) session.reporter.printJson(plan);
    else session.reporter.print(describe(plan));
  });
}

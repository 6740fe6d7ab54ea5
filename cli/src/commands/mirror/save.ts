import { resolve } from "node:path";
import type { Command } from "commander";
import { addFlags, flagsOf } from "../../run/flags.ts";
import type { Session } from "../../run/session.ts";

async function save(session: Session, dir: string, names: string[], command: Command): Promise<void> {
  const { readPackageList } = await import("@denofetch/adapter-mirror/package-list");
  const packages = await readPackageList(names, names.length > 0 || process.stdin.isTTY ? [] : process.stdin);
  // A config's plugins, limits and network apply, but not what it says of its own project's packages.
  const noProject = { entry: [], exclude: [], allowScripts: [], patches: {} };
  await session.runJob({
    ...noProject,
    ...flagsOf(command),
    lock: false,
    adapter: "mirror",
    out: resolve(dir),
    packages,
  });
}

export function addSaveCommand(mirror: Command, session: Session): void {
  addFlags(mirror.command("save"), ["config", "offline", "reload", "mirror", "exclude", "since", "check", "json"])
    .description("add packages and their dependencies to a mirror, with no lock")
    .argument("<dir>", "the mirror's folder")
    .argument("[package...]", "name, name@range, name@tag, jsr:@scope/name or a URL (default: lines on stdin)")
    .action((dir: string, names: string[], _, command: Command) => save(session, dir, names, command));
}

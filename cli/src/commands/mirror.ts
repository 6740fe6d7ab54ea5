import type { Command } from "commander";
import type { Session } from "../run/session.ts";
import { addExportCommand } from "./mirror/export.ts";
import { addPushCommand } from "./mirror/push.ts";
import { addSaveCommand } from "./mirror/save.ts";
import { addServeCommand, DEFAULT_PORT } from "./mirror/serve.ts";
import { addTokenCommand } from "./mirror/token.ts";

const EXAMPLES = `
Examples:
  denofetch --adapter mirror --out disk       save all that deno.lock needs
  denofetch mirror save disk cowsay jsr:@std/fs@1
  denofetch mirror serve disk                 npm under /npm/, JSR under /jsr/
  denofetch mirror push disk https://mirror.example --token "$(denofetch mirror token)"
  denofetch mirror save next --since index.txt cowsay
  denofetch mirror export disk /var/www/html --public-url https://mirror.example
  denofetch --mirror http://127.0.0.1:${DEFAULT_PORT}    the main job, from the mirror`;

export function addMirrorCommands(program: Command, session: Session): void {
  const mirror = program
    .command("mirror")
    .description("save, serve, push and export a mirror, for use behind an air gap")
    .addHelpText("after", EXAMPLES);

  for (const add of [addSaveCommand, addServeCommand, addPushCommand, addExportCommand, addTokenCommand])
    add(mirror, session);
}

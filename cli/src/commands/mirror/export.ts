import { toDenofetchError } from "@denofetch/core/internal";
import type { Command } from "commander";
import { addFlags, flagsOf } from "../../run/flags.ts";
import type { Session } from "../../run/session.ts";
import { errorsAsJson } from "../../terminal/errors.ts";
import { count, formatBytes } from "../../terminal/format.ts";
import { warnOfMissing } from "./missing.ts";

async function exportTo({ reporter, signal }: Session, dir: string, out: string, command: Command): Promise<void> {
  const { exportMirror } = await import("@denofetch/adapter-mirror/export");
  const { json } = flagsOf(command);
  const { publicUrl } = command.opts<{ publicUrl: string }>();
  const result = await exportMirror(dir, out, { publicUrl, signal }).catch((error: unknown) => {
    if (json && !signal.aborted) reporter.printJson({ ok: false, errors: errorsAsJson(toDenofetchError(error)) });
    throw error;
  });
  warnOfMissing(reporter, result.missing, out);
  const written = `${count(result.written, "file")} (${formatBytes(result.bytes)})`;
  reporter.info(`Wrote ${written} to ${out}, and left ${result.unchanged} as they were. Serve it at ${result.url}`);
  if (json) reporter.printJson({ ok: true, ...result });
}

export function addExportCommand(mirror: Command, session: Session): void {
  addFlags(mirror.command("export"), ["json"])
    .description("write a mirror as files for nginx, a bucket or a CDN")
    .argument("<dir>", "the mirror's folder")
    .argument("<out>", "the folder that will be served")
    .requiredOption("--public-url <url>", "the URL at which it will be served")
    .action((dir: string, out: string, _, command: Command) => exportTo(session, dir, out, command));
}

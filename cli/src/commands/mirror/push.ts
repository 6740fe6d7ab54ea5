import type { PushResult } from "@denofetch/adapter-mirror/push";
import { DEFAULT_NETWORK, toDenofetchError } from "@denofetch/core/internal";
import { openTransport, rememberSecret } from "@denofetch/network";
import type { Command } from "commander";
import { addFlags, flagsOf } from "../../run/flags.ts";
import type { Session } from "../../run/session.ts";
import { errorsAsJson } from "../../terminal/errors.ts";
import { count, formatBytes, formatDuration } from "../../terminal/format.ts";
import { warnOfMissing } from "./missing.ts";

/** A busy server answers an upload only once it is on its disk. */
const PUSH_TIMEOUT_MS = 120_000;
const PLAIN_PROGRESS_MS = 5_000;

async function upload({ reporter, signal }: Session, dir: string, url: string, given?: string): Promise<PushResult> {
  const { pushMirror } = await import("@denofetch/adapter-mirror/push");
  const { env } = process;
  const token = given || env.DEPOT_TOKEN || env.DEPOT_AUTH_TOKEN;
  if (token) rememberSecret(token);
  const network = { ...DEFAULT_NETWORK, timeoutMs: PUSH_TIMEOUT_MS };
  const transport = await openTransport({
    env,
    cwd: process.cwd(),
    network,
    warn: (message) => reporter.warn(message),
  });
  let shownAt = 0;
  return pushMirror(dir, url, {
    token,
    network,
    signal,
    warn: (message) => reporter.warn(message),
    async send({ origin, pathname }, request) {
      const { status, headers, body } = await transport.request(origin + pathname, request);
      return { statusCode: status, headers, body: body as AsyncIterable<Buffer> };
    },
    onProgress(done, total, { bytes }) {
      if (performance.now() - shownAt < (reporter.isLive ? 100 : PLAIN_PROGRESS_MS) && done < total) return;
      shownAt = performance.now();
      reporter[reporter.isLive ? "status" : "info"](
        `Pushing: ${Math.floor((100 * done) / total)}%, ${formatBytes(bytes)} sent`,
      );
    },
  }).finally(() => transport.close());
}

async function push(session: Session, dir: string, url: string, command: Command): Promise<void> {
  const { reporter, signal } = session;
  const { json } = flagsOf(command);
  const result = await upload(session, dir, url, command.opts<{ token?: string }>().token).catch((error: unknown) => {
    if (json && !signal.aborted) reporter.printJson({ ok: false, errors: errorsAsJson(toDenofetchError(error)) });
    throw error;
  });
  if (result.unsupported > 0) {
    const left = count(result.unsupported, "other item");
    reporter.warn(`${result.url} takes npm packages alone, so ${left} (JSR, HTTPS) stayed behind.`);
  }
  warnOfMissing(reporter, result.missing, result.url);
  const sent = `${count(result.uploaded, "item")} (${formatBytes(result.bytes)})`;
  reporter.info(`Pushed ${sent} to ${result.url} in ${formatDuration(performance.now())}; it had ${result.skipped}.`);
  if (json) reporter.printJson({ ok: true, ...result });
}

export function addPushCommand(mirror: Command, session: Session): void {
  addFlags(mirror.command("push"), ["json"])
    .description("upload what a served mirror, or a depot, lacks")
    .argument("<dir>", "the mirror's folder")
    .argument("<url>", "the server")
    .option("--token <jwt>", "the server's token (default: DEPOT_TOKEN or DEPOT_AUTH_TOKEN)")
    .action((dir: string, url: string, _, command: Command) => push(session, dir, url, command));
}

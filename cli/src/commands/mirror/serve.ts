import { once } from "node:events";
import { DEFAULT_LIMITS } from "@denofetch/core/internal";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Session } from "../../run/session.ts";
import { quantity } from "./quantity.ts";

export const DEFAULT_PORT = 4880;
const SHORTEST_SAFE_SECRET = 32;
const BYTES = { "": 1, b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30 };

function port(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("It must be a number from 0 to 65535.");
}

function host(text: string): string {
  // Node would take an empty host for every address of the machine.
  if (text.trim() === "") throw new InvalidArgumentError("It must not be empty.");
  return text.replace(/^\[(.*)\]$/, "$1");
}

interface ServeFlags {
  host: string;
  port: number;
  publicUrl?: string;
  publicKey?: string[];
  authReads?: boolean;
  maxUpload: number;
}

async function serve({ reporter, signal }: Session, dir: string, flags: ServeFlags): Promise<void> {
  const { serveMirror } = await import("@denofetch/adapter-mirror/server");
  const { readKey, SECRET_VARIABLE, secretKey } = await import("@denofetch/adapter-mirror/tokens");
  const secret = process.env[SECRET_VARIABLE];
  const keys = [
    ...(secret ? [secretKey(secret)] : []),
    ...(flags.publicKey ?? []).map((path) => readKey(path, "public")),
  ];
  const server = await serveMirror(dir, {
    ...flags,
    keys,
    readsNeedToken: flags.authReads,
    maxUploadBytes: flags.maxUpload,
    log: (line) => reporter.info(line),
  });
  reporter.print([`Serving ${dir} (${keys.length > 0 ? "uploads need a token" : "read-only"}) at ${server.url}`]);
  if (secret && secret.length < SHORTEST_SAFE_SECRET) {
    reporter.warn(`${SECRET_VARIABLE} is short enough to guess. Make one with \`openssl rand -hex 32\`.`);
  }
  if (!signal.aborted) await once(signal, "abort");
  await server.close();
}

export function addServeCommand(mirror: Command, session: Session): void {
  mirror
    .command("serve")
    .description("serve a mirror; uploads need DENOFETCH_MIRROR_SECRET or --public-key")
    .argument("<dir>", "the mirror's folder")
    .option("--host <host>", "the address to listen on", host, "127.0.0.1")
    .option("--port <port>", "the port; 0 takes a free one", port, DEFAULT_PORT)
    .option("--public-url <url>", "the URL that clients use (default: from each request's headers)")
    .option(
      "--public-key <file>",
      "accept tokens that its private key signed (repeats)",
      (path, earlier: string[] = []) => [...earlier, path],
    )
    .option("--auth-reads", "make reads need a token too")
    .addOption(
      new Option("--max-upload <size>", "the limit for one upload")
        .argParser(quantity(BYTES, "500MB"))
        .default(DEFAULT_LIMITS.downloadBytes, "2GB"),
    )
    .action((dir: string, flags: ServeFlags) => serve(session, dir, flags));
}

import { once } from "node:events";
import { resolve } from "node:path";
import type { PushResult } from "@denofetch/adapter-mirror/push";
import { DenofetchError } from "@denofetch/core";
import { DEFAULT_LIMITS, DEFAULT_NETWORK, toDenofetchError } from "@denofetch/core/internal";
import { openTransport, rememberSecret } from "@denofetch/network";
import { type Command, InvalidArgumentError, Option } from "commander";
import { addFlags, flagsOf } from "../run/flags.ts";
import type { Session } from "../run/session.ts";
import { errorsAsJson } from "../terminal/errors.ts";
import { count, formatBytes, formatDuration } from "../terminal/format.ts";

const DEFAULT_PORT = 4880;
const SHORTEST_SAFE_SECRET = 32;
/** A busy server answers an upload only once it is on its disk. */
const PUSH_TIMEOUT_MS = 120_000;
const PLAIN_PROGRESS_MS = 5_000;
const BYTES = { "": 1, b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30 };
const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400 };

const EXAMPLES = `
Examples:
  denofetch --adapter mirror --out disk       save all that deno.lock needs
  denofetch mirror save disk cowsay jsr:@std/fs@1
  denofetch mirror serve disk                 npm under /npm/, JSR under /jsr/
  denofetch mirror push disk https://mirror.example --token "$(denofetch mirror token)"
  denofetch --mirror http://127.0.0.1:${DEFAULT_PORT}    the main job, from the mirror`;

function quantity(units: Record<string, number>, example: string): (text: string) => number {
  return (text) => {
    const [, digits, unit = "?"] = /^(\d+) ?([a-z]{0,2})$/.exec(text.toLowerCase()) ?? [];
    const value = Number(digits) * (units[unit] ?? NaN);
    if (value > 0 && Number.isSafeInteger(value)) return value;
    throw new InvalidArgumentError(`Write it like ${example}.`);
  };
}

function port(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("It must be a number from 0 to 65535.");
}

function host(text: string): string {
  // Node would take an empty host for every address of the machine.
  if (text.trim() === "") throw new InvalidArgumentError("It must not be empty.");
  return text.replace(/^\[(.*)\]$/, "$1");
}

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

async function upload({ reporter, signal }: Session, dir: string, url: string, given?: string): Promise<PushResult> {
  const { pushMirror } = await import("@denofetch/adapter-mirror/push");
  const { env } = process;
  const token = given || env.DEPOT_TOKEN || env.DEPOT_AUTH_TOKEN;
  if (token) rememberSecret(token);
  const network = { ...DEFAULT_NETWORK, timeoutMs: PUSH_TIMEOUT_MS };
  const transport = await openTransport({ env, cwd: process.cwd(), network });
  let shownAt = 0;
  return pushMirror(dir, url, {
    token,
    network,
    signal,
    send: (target, request) =>
      transport.dispatcherFor(target).request({ ...request, origin: target.origin, path: target.pathname }),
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
  const sent = `${count(result.uploaded, "item")} (${formatBytes(result.bytes)})`;
  reporter.info(`Pushed ${sent} to ${result.url} in ${formatDuration(performance.now())}; it had ${result.skipped}.`);
  if (json) reporter.printJson({ ok: true, ...result });
}

interface TokenFlags {
  expires: number;
  readOnly?: boolean;
  privateKey?: string;
}

async function token({ reporter }: Session, { expires, readOnly, privateKey }: TokenFlags): Promise<void> {
  const { mintToken, readKey, SECRET_VARIABLE, secretKey } = await import("@denofetch/adapter-mirror/tokens");
  const secret = process.env[SECRET_VARIABLE];
  const key = privateKey ? readKey(privateKey, "private") : secret && secretKey(secret);
  if (!key) {
    throw new DenofetchError("MIRROR_KEY_MISSING", "There is no key to sign a token with.", {
      hint: `Set ${SECRET_VARIABLE} as on the server, or give --private-key.`,
      usage: true,
    });
  }
  reporter.print([await mintToken(key, { lifetimeSeconds: expires, readOnly })]);
}

export function addMirrorCommands(program: Command, session: Session): void {
  const mirror = program
    .command("mirror")
    .description("save, serve and push a mirror, for use behind an air gap")
    .addHelpText("after", EXAMPLES);

  addFlags(mirror.command("save"), ["config", "offline", "reload", "mirror", "exclude", "check", "json"])
    .description("add packages and their dependencies to a mirror, with no lock")
    .argument("<dir>", "the mirror's folder")
    .argument("[package...]", "name, name@range, name@tag, jsr:@scope/name or a URL (default: lines on stdin)")
    .action((dir: string, names: string[], _, command: Command) => save(session, dir, names, command));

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

  addFlags(mirror.command("push"), ["json"])
    .description("upload what a served mirror, or a depot, lacks")
    .argument("<dir>", "the mirror's folder")
    .argument("<url>", "the server")
    .option("--token <jwt>", "the server's token (default: DEPOT_TOKEN or DEPOT_AUTH_TOKEN)")
    .action((dir: string, url: string, _, command: Command) => push(session, dir, url, command));

  mirror
    .command("token")
    .description("print a token, signed with DENOFETCH_MIRROR_SECRET or --private-key")
    .addOption(
      new Option("--expires <time>", "how long it is valid")
        .argParser(quantity(SECONDS, "90s, 15m, 12h or 30d"))
        .default(SECONDS.d, "1d"),
    )
    .option("--read-only", "allow no upload")
    .option("--private-key <file>", "a PEM file with an Ed25519, ECDSA or RSA key")
    .action((flags: TokenFlags) => token(session, flags));
}

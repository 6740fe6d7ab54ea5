import { createServer } from "node:http";
import { join } from "node:path";
import { execa } from "execa";
import { denoBinary } from "./denos.mjs";
import { listenOnLoopback } from "./listener.mjs";
import { proxyEnv } from "./network.mjs";
import { CLI } from "./paths.mjs";
import { tempDir } from "./temp.mjs";

/**
 * A whole environment for a child process, with a new home and an empty cache. Of this process's own it has only
 * `PATH`. Without a network, its proxy is loopback port 0, where nothing can listen, so nothing leaves the machine.
 */
export function isolatedEnv(network) {
  const home = tempDir("home");
  return {
    PATH: process.env.PATH,
    HOME: home,
    LANG: "C.UTF-8",
    NO_COLOR: "1",
    DENOFETCH_CACHE_DIR: join(home, "denofetch-cache"),
    DENO_NO_UPDATE_CHECK: "1",
    ...(network?.env ?? proxyEnv("http://127.0.0.1:0", "127.0.0.1,localhost")),
  };
}

/** execa with `env` as the whole environment. It throws on failure, unless given `reject: false`. */
export function run(command, args, { env = isolatedEnv(), ...options } = {}) {
  const stdin = "input" in options ? {} : { stdin: "ignore" };
  return execa(command, args, { extendEnv: false, env, ...stdin, ...options });
}

/** Runs the built command line. */
export function denofetch(args, { node = process.execPath, ...options } = {}) {
  return run(node, [CLI, ...args], options);
}

/** Runs a command behind a proxy that refuses everything, loopback included, and throws if it made any request. */
export async function runOffline(command, args, { env = isolatedEnv(), noProxy = "", ...options } = {}) {
  const attempts = [];
  const refuse = (req) => {
    attempts.push(req.url);
    req.socket.end("HTTP/1.1 403 Offline\r\ncontent-length: 0\r\n\r\n");
  };
  const trap = await listenOnLoopback(createServer(refuse).on("connect", refuse));
  const offlineEnv = { ...env, ...proxyEnv(`http://${trap.address}`, noProxy) };
  const result = await run(command, args, { ...options, env: offlineEnv, reject: false }).finally(trap.close);
  if (attempts.length > 0) {
    throw new Error(`${result.command} went to the network: ${[...new Set(attempts)].join(", ")}\n${result.stderr}`);
  }
  if (result.failed && options.reject !== false) throw result;
  return result;
}

/** Runs real Deno on `denoDir` with no network. */
export async function denoOffline(version, args, { denoDir, env = isolatedEnv(), ...options }) {
  return runOffline(await denoBinary(version), args, { ...options, env: { ...env, DENO_DIR: denoDir } });
}

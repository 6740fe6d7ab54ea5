import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request as httpRequest } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { SignJWT } from "jose";
import { CLI, isolatedEnv, run, sha256 } from "../support/index.mjs";

export const SECRET = "a-secret-that-is-long-enough-for-hs256";
export const WRITABLE = { DENOFETCH_MIRROR_SECRET: SECRET };

/** A Deno program that imports from JSR and npm, and what it prints. */
export const PROGRAM = `import { greet, later } from "jsr:@mixed/greet";
import { describe } from "npm:mixed-cjs";
import ms from "npm:ms@2";
console.log(greet({ name: "gap" }), await later(), describe(), ms(60000));`;
export const PRINTED = "hello gap! later peer of host, native 1m";

const running = new Set();

/** Runs `mirror serve` on a free port, until `stop` or `stopServers`. `launcher` is the command that starts denofetch. */
export async function serve(dir, { args = [], env = {}, network, launcher = [process.execPath, CLI] } = {}) {
  const child = run(launcher[0], [...launcher.slice(1), "mirror", "serve", dir, "--port", "0", ...args], {
    env: { ...isolatedEnv(network), ...env },
    reject: false,
  });
  const died = child.then(({ stderr }) => Promise.reject(new Error(`The server ended: ${stderr}`)));
  const [banner] = await Promise.race([once(createInterface(child.stdout), "line"), died]);
  const url = banner.split(" ").at(-1);
  const server = {
    url,
    banner,
    pid: child.pid,
    ask: (path, options) => ask(url, path, options),
    json: async (path, options) => JSON.parse((await ask(url, path, options)).body),
    stop(signal = "SIGTERM") {
      running.delete(server);
      child.kill(signal);
      return child;
    },
  };
  running.add(server);
  return server;
}

export async function stopServers() {
  await Promise.all([...running].map((server) => server.stop()));
}

/** Starts a request with `path` exactly as given, which `fetch` would tidy. */
export function begin(url, path, { method = "GET", token, headers } = {}) {
  const authorization = token ? { authorization: `Bearer ${token}` } : {};
  return httpRequest(url, { path, method, agent: false, headers: { ...authorization, ...headers } });
}

export async function answerTo(request) {
  const [response] = await once(request, "response");
  return { status: response.statusCode, headers: response.headers, body: Buffer.concat(await response.toArray()) };
}

export function ask(url, path, { body, ...options } = {}) {
  const isRaw = body === undefined || typeof body === "string" || Buffer.isBuffer(body);
  return answerTo(begin(url, path, options).end(isRaw ? body : JSON.stringify(body)));
}

export function sign({ secret = SECRET, expires = "1h", ...claims } = {}) {
  return new SignJWT(claims).setProtectedHeader({ alg: "HS256" }).setExpirationTime(expires).sign(Buffer.from(secret));
}

/** The ids in a mirror's index. */
export function indexOf(dir) {
  return readFileSync(join(dir, "index.txt"), "utf8")
    .replace(/^#.*\n/gm, "")
    .split("\n")
    .slice(0, -1);
}

/** Where a mirror keeps these bytes. */
export function blobOf(dir, bytes) {
  return join(dir, "blobs", sha256(bytes).slice(0, 2), sha256(bytes));
}

export async function until(condition) {
  while (!(await condition())) await sleep(10);
}

/** A command's stderr, once it has failed with a cause and a cure. */
export async function failure(project, args, { exitCode = 1, ...options } = {}) {
  const result = await project.denofetch(args, { ...options, reject: false });
  expect(result).toMatchObject({ exitCode, stdout: "", stderr: expect.stringContaining("hint") });
  expect(result.stderr).not.toMatch(/^\s+at .*:\d+|UNEXPECTED/m);
  return result.stderr;
}

/** The secrets that occur in `texts`, plainly or encoded. */
export function leaks(secrets, texts) {
  const forms = secrets.flatMap((secret) => [secret, encodeURIComponent(secret), btoa(secret).replace(/=+$/, "")]);
  return forms.filter((form) => texts.some((text) => text.includes(form)));
}

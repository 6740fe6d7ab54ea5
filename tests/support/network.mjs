import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { defaultUrl } from "registry-url";
import { caFile } from "./certificates.mjs";
import { toBytes } from "./files.mjs";
import { EsmHost } from "./hosts/esmsh.mjs";
import { JsrRegistry } from "./hosts/jsr.mjs";
import { NpmRegistry } from "./hosts/npm.mjs";
import { WebHost } from "./hosts/web.mjs";
import { listenOnLoopback } from "./listener.mjs";
import { startProxy, tlsServer } from "./proxy.mjs";

/** A stand-in for the internet, on loopback. Close it when done. With `http2: false` it offers HTTP/1.1 alone. */
export async function startNetwork({ delayMs = 0, http2 = true } = {}) {
  const network = new Network(delayMs, http2);
  await network.start();
  return network;
}

class Network {
  /** `{ url, method, headers, httpVersion, status }` for each request, in order of arrival. */
  requests = [];
  /** `{ origin, headers }` for each CONNECT. */
  tunnels = [];
  /** While true, each request is logged and then reset. */
  offline = false;
  #hosts = [];
  #rules = [];
  #listeners = [];
  #http2;

  constructor(delayMs, http2) {
    /** How long each response is held back. */
    this.delayMs = delayMs;
    this.#http2 = http2;
    this.npm = this.npmAt(defaultUrl);
    this.jsr = this.jsrAt("https://jsr.io/");
    this.esm = this.#hostAt("https://esm.sh/", EsmHost);
  }

  async start() {
    const proxy = await startProxy({
      http2: this.#http2,
      onRequest: (origin, req, res) => this.#serve(origin, origin, req, res),
      onTunnel: (tunnel) => this.tunnels.push(tunnel),
    });
    this.#listeners.push(proxy);
    this.proxyUrl = `http://${proxy.address}`;
    this.caFile = await caFile();
    /** Sends Deno, Node, curl and Nix here. Java needs `caFile` in a trust store. */
    this.env = {
      ...proxyEnv(this.proxyUrl, "127.0.0.1,localhost"),
      DENO_CERT: this.caFile,
      NODE_EXTRA_CA_CERTS: this.caFile,
      NIX_SSL_CERT_FILE: this.caFile,
      CURL_CA_BUNDLE: this.caFile,
    };
  }

  async close() {
    await Promise.all(this.#listeners.splice(0).map((listener) => listener.close()));
  }

  /** The host at `url`, which may have a port and a path. It is made on first use. */
  webAt(url) {
    return this.#hostAt(url, WebHost);
  }

  npmAt(url) {
    return this.#hostAt(url, NpmRegistry);
  }

  jsrAt(url) {
    return this.#hostAt(url, JsrRegistry);
  }

  /** Also serves `host` with no proxy, and returns its URL there: `http://127.0.0.1:PORT/` and the host's path. */
  async direct(host, { tls = false } = {}) {
    const { origin, pathname } = new URL(host.url);
    const answer = (req, res) => this.#serve(origin, local, req, res);
    const listener = await listenOnLoopback(
      tls ? await tlsServer("127.0.0.1", this.#http2, answer) : createServer(answer),
    );
    const local = `${tls ? "https" : "http"}://${listener.address}`;
    this.#listeners.push(listener);
    return local + pathname;
  }

  /**
   * Overrides the requests that `match` (a URL prefix, a RegExp or a test of the logged request), at most `times`
   * times. The newest rule wins. Returns a function that removes it.
   *
   * `action` is a status, `{ status, headers, body }`, "reset", "stall", or a function of
   * `{ url, headers, req, res, next }` that returns one of those, or nothing once it has taken over `res`.
   * `await next()` gives the response that would have been sent.
   */
  intercept(match, action, { times = Infinity } = {}) {
    const rule = { match, action, times };
    this.#rules.unshift(rule);
    return () => void (rule.times = 0);
  }

  /** Answers 401 unless the request has this `Authorization` header. */
  requireAuth(match, authorization) {
    return this.intercept(match, ({ headers, next }) => (headers.authorization === authorization ? next() : 401));
  }

  /** Removes all rules, clears the logs and goes online. What was published stays. */
  reset() {
    this.#rules = [];
    this.requests.length = this.tunnels.length = 0;
    this.offline = false;
  }

  /** The requests that arrive while `action` runs. */
  async record(action) {
    const start = this.requests.length;
    await action();
    return this.requests.slice(start);
  }

  #hostAt(url, Host) {
    const base = new URL(url.replace(/\/?$/, "/")).href;
    if (!this.#hosts.some((host) => host.url === base)) this.#hosts.push(new Host(base));
    this.#hosts.sort((a, b) => b.url.length - a.url.length);
    return this.#hosts.find((host) => host.url === base);
  }

  /** `origin` names the host, and `seenOrigin` is where the client believes it to be. */
  async #serve(origin, seenOrigin, req, res) {
    const { method, httpVersion } = req;
    const request = { url: seenOrigin + req.url, method, headers: { ...req.headers }, httpVersion };
    this.requests.push(request);
    if (this.delayMs) await sleep(this.delayMs);

    const fromHost = async () => {
      const host = this.#hosts.find(({ url }) => (origin + req.url).startsWith(url));
      if (!host) return undefined;
      const [, path, query] = /^([^?]*)(.*)$/.exec((origin + req.url).slice(host.url.length));
      return host.respond({ path, query, headers: request.headers, base: seenOrigin + new URL(host.url).pathname });
    };
    const answer = async (rules) => {
      const index = rules.findIndex((rule) => rule.times > 0 && matches(rule.match, request));
      if (index < 0) return (await fromHost()) ?? { status: 404, body: "Not found" };
      const { action } = rules[index];
      rules[index].times--;
      const next = () => answer(rules.slice(index + 1));
      return typeof action === "function" ? action({ ...request, req, res, next }) : action;
    };
    request.status = send(this.offline ? "reset" : await answer([...this.#rules]), res);
  }
}

export function proxyEnv(url, noProxy) {
  return { HTTPS_PROXY: url, https_proxy: url, HTTP_PROXY: url, http_proxy: url, NO_PROXY: noProxy, no_proxy: noProxy };
}

function matches(match, request) {
  if (typeof match === "function") return match(request);
  return typeof match === "string" ? request.url.startsWith(match) : match.test(request.url);
}

function send(response, res) {
  if (response === undefined || response === "stall") return response;
  if (response === "reset") {
    res.destroy(new Error("reset"));
    return response;
  }
  const { status = 200, headers = {}, body = "" } = typeof response === "number" ? { status: response } : response;
  const bytes = Buffer.isBuffer(body) ? body : toBytes(body);
  const given = Object.entries(headers).filter(([, value]) => value !== undefined);
  res.writeHead(status, { "content-length": bytes.length, ...Object.fromEntries(given) }).end(bytes);
  return status;
}

import { once } from "node:events";
import { constants } from "node:http2";
import { join } from "node:path";
import { Duplex } from "node:stream";
import { rootCertificates } from "node:tls";
import { DEFAULT_NETWORK } from "@denofetch/core/internal";
import { caFile } from "../../../../tests/support/certificates.mjs";
import { tempDir, writeFiles } from "../../../../tests/support/index.mjs";
import { listenOnLoopback } from "../../../../tests/support/listener.mjs";
import { tlsServer } from "../../../../tests/support/proxy.mjs";
import { NodeTransport } from "./node-transport.ts";

const cleanups = [];
afterEach(() => Promise.all(cleanups.splice(0).map((cleanup) => cleanup())));

async function host(answer, { http2 = true, timeoutMs = 60_000, env = undefined } = {}) {
  const server = await tlsServer("127.0.0.1", http2, answer);
  const { address, close } = await listenOnLoopback(server);
  env ??= { DENO_CERT: await caFile() };
  const transport = new NodeTransport({ env, cwd: "/", network: { ...DEFAULT_NETWORK, timeoutMs } });
  cleanups.push(close, () => transport.close());
  const get = async (path) => {
    let text = "";
    for await (const chunk of (await transport.request(`https://${address}${path}`, { headers: {} })).body)
      text += chunk;
    return text;
  };
  return { server, transport, get };
}

const paths = Array.from({ length: 60 }, (_, index) => `/${index}`);

test("requests are in flight together, on one connection", async () => {
  const waiting = [];
  const { get } = await host((req, res) => {
    if (waiting.push([req.socket.remotePort, req.url, res]) < paths.length) return;
    for (const [, url, each] of waiting) each.end(url);
  });
  expect(await Promise.all(paths.map(get))).toEqual(paths);
  expect(new Set(waiting.map(([port]) => port)).size).toBe(1);
});

// Node does this to a few answers in a hundred on a busy connection.
test("a body is whole though its bytes are reported before its headers", async () => {
  const { emit } = Duplex.prototype;
  const heldHeaders = new Map();
  Duplex.prototype.emit = function (event, ...args) {
    if (event === "response") return heldHeaders.set(this, args);
    const isHeard = emit.call(this, event, ...args);
    if (event === "data" && heldHeaders.has(this)) emit.call(this, "response", ...heldHeaders.get(this));
    return isHeard;
  };
  cleanups.push(() => delete Duplex.prototype.emit);
  const { get } = await host((_, res) => res.writeHead(200, { "content-length": 5 }).end("whole"));
  expect(await get("/")).toBe("whole");
  expect(heldHeaders.size).toBe(1);
});

test("a host that retires each connection after a few requests answers them all", async () => {
  const { get } = await host((req, res) => {
    const { id, session } = req.stream;
    if (id === 9) session.goaway(constants.NGHTTP2_NO_ERROR, id);
    if (id <= 9) res.end(req.url);
  });
  expect(await Promise.all(paths.map(get))).toEqual(paths);
});

test("a host that refuses every request is not asked for ever", async () => {
  const { get } = await host((req) => req.stream.on("error", () => {}).close(constants.NGHTTP2_REFUSED_STREAM));
  await expect(get("/")).rejects.toThrow("REFUSED");
});

test.each([
  ["its stream is reset", {}, (res) => res.destroy(new Error("cut"))],
  ["its connection is lost", {}, (_, socket) => socket.destroy()],
  ["it ends before its length", { "content-length": 100 }, (res) => res.end()],
])("a body is not taken for whole if %s", async (_, headers, cut) => {
  let socket;
  const { server, get } = await host((req, res) => {
    if (req.url === "/whole") return res.end("whole");
    res.writeHead(200, headers).write("half", () => setTimeout(cut, 50, res, socket));
  });
  server.on("connection", (each) => (socket = each));
  await expect(get("/cut")).rejects.toThrow();
  expect(await get("/whole")).toBe("whole");
});

test("silence ends a request, and so does closing", async () => {
  const silent = await host((_, res) => res.write("half"), { timeoutMs: 300 });
  await expect(silent.get("/")).rejects.toMatchObject({ code: "SILENCE_TIMEOUT" });
  const { server, transport, get } = await host(() => {});
  const request = get("/");
  await once(server, "request");
  await transport.close();
  await expect(request).rejects.toThrow();
});

test("a host without HTTP/2 is served too", async () => {
  const { get } = await host((req, res) => res.end(req.httpVersion), { http2: false });
  expect(await get("/")).toBe("1.1");
});

test("DENO_CERT adds to the other authorities, and vouches for no more than it signed", async () => {
  const folder = tempDir();
  writeFiles(folder, { "other.pem": rootCertificates[0] });
  const DENO_CERT = join(folder, "other.pem");
  const answer = (_, res) => res.end("ok");
  const trusted = await host(answer, { env: { DENO_CERT, NODE_EXTRA_CA_CERTS: await caFile() } });
  expect(await trusted.get("/")).toBe("ok");
  await expect((await host(answer, { env: { DENO_CERT } })).get("/")).rejects.toThrow("certificate");
});

describe("a host that answers ten requests at once on a connection", () => {
  async function limitedHost(answer) {
    const made = await host((req, res) => (req.url === "/first" ? res.end() : answer(req, res)));
    made.server.updateSettings({ maxConcurrentStreams: 10 });
    await made.get("/first");
    return made;
  }

  test("gets further connections for the rest, and never more than six", async () => {
    const ports = new Set();
    const waiting = [];
    const { get } = await limitedHost((req, res) => {
      ports.add(req.socket.remotePort);
      if (waiting.push([req.url, res]) === 60) for (const [url, each] of waiting) each.end(url);
      else if (waiting.length > 60) res.end(req.url);
    });
    const many = [...paths, ...paths];
    expect(await Promise.all(many.map(get))).toEqual(many);
    expect(ports.size).toBe(6);
  });

  test("answers them all on the first, if it takes no second", async () => {
    const { server, get } = await limitedHost((req, res) => res.end(req.url));
    let refused = 0;
    server.prependListener("connection", (socket) => (refused++, socket.destroy()));
    expect(await Promise.all(paths.map(get))).toEqual(paths);
    expect(refused).toBe(1);
  });
});

// Proxies that stand before the stand-in network's own, and note or refuse what passes.
import { once } from "node:events";
import { createServer, request } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { connect, createServer as createTcpServer } from "node:net";
import { certificateFor } from "../support/certificates.mjs";
import { listenOnLoopback } from "../support/listener.mjs";

/** Unsets the variables that the stand-in network sets. */
export const NO_PROXIES = Object.fromEntries(
  ["HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"].map((name) => [name, undefined]),
);

async function tunnelInto(net, target) {
  const [, socket] = await once(request(net.proxyUrl, { method: "CONNECT", path: target }).end(), "connect");
  return socket;
}

function join(near, far) {
  near.pipe(far).pipe(near);
  near.on("error", () => {}).on("close", () => far.destroy());
  far.on("error", () => {}).on("close", () => near.destroy());
}

/**
 * `seen` lists `{ host, login }` for each tunnel and each plain request. From a host's name, `routes` gives a status
 * to refuse it with, or the loopback address that its tunnels lead to.
 */
export async function httpProxy(net, { tls = false, routes = {} } = {}) {
  const seen = [];
  const isRefused = (host, { headers, socket }) => {
    seen.push({ host, login: headers["proxy-authorization"] });
    return Number.isInteger(routes[host]) && socket.end(`HTTP/1.1 ${routes[host]} No\r\ncontent-length: 0\r\n\r\n`);
  };
  const server = tls ? createSecureServer(await certificateFor("127.0.0.1")) : createServer();
  server.on("request", (req, res) => {
    if (isRefused(new URL(req.url).hostname, req)) return;
    const forwarded = request(net.proxyUrl, { method: req.method, path: req.url, headers: req.headers });
    req.pipe(forwarded).on("response", (answer) => answer.pipe(res.writeHead(answer.statusCode, answer.headers)));
  });
  server.on("connect", async (req, socket) => {
    const [host] = req.url.split(":");
    if (isRefused(host, req)) return;
    const far = routes[host] ? connect(routes[host].split(":")[1], "127.0.0.1") : await tunnelInto(net, req.url);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    join(socket, far);
  });
  const { address, close } = await listenOnLoopback(server);
  return { url: `${tls ? "https" : "http"}://${address}`, seen, close };
}

/** SOCKS 5 with no password, for hosts that are given by name. */
export async function socksProxy(net) {
  const seen = [];
  const server = createTcpServer((socket) => {
    socket.once("data", () => {
      socket.write(Buffer.from([5, 0]));
      socket.once("data", async (asked) => {
        const host = asked.subarray(5, -2).toString();
        seen.push({ host });
        const far = await tunnelInto(net, `${host}:${asked.readUInt16BE(asked.length - 2)}`);
        socket.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
        join(socket, far);
      });
    });
  });
  const { address, close } = await listenOnLoopback(server);
  return { url: `socks5h://${address}`, seen, close };
}

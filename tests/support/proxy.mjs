import { createServer } from "node:http";
import { createSecureServer } from "node:http2";
import { createServer as createHttp1Server } from "node:https";
import { certificateFor } from "./certificates.mjs";
import { listenOnLoopback } from "./listener.mjs";

/** A TLS server for `hostname` that is not listening yet. */
export async function tlsServer(hostname, http2, onRequest) {
  const options = { ...(await certificateFor(hostname)), allowHTTP1: true, maxSessionMemory: 1000 };
  return (http2 ? createSecureServer : createHttp1Server)(options, onRequest);
}

/** A proxy that forwards nothing: `onRequest(origin, req, res)` answers for every host. */
export function startProxy({ http2, onRequest, onTunnel }) {
  const servers = new Map();
  const proxy = createServer((req, res) => {
    if (!URL.canParse(req.url)) return res.writeHead(400).end();
    const { origin } = new URL(req.url);
    req.url = req.url.replace(/^\w+:\/\/[^/]+/, "");
    onRequest(origin, req, res);
  });
  proxy.on("connect", async (req, socket) => {
    const { origin, hostname, port } = new URL(`https://${req.url}`);
    onTunnel({ origin, headers: req.headers });
    socket.write("HTTP/1.1 200 Connection established\r\n\r\n");
    // Some clients tunnel plain HTTP too. A TLS handshake starts with byte 22.
    const first = await new Promise((resolve) => socket.once("data", (data) => resolve(socket.pause() && data)));
    const key = first[0] === 22 ? origin : new URL(`http://${hostname}:${port || 443}`).origin;
    const answer = (req, res) => onRequest(key, req, res);
    if (!servers.has(key)) servers.set(key, key === origin ? tlsServer(hostname, http2, answer) : createServer(answer));
    const server = await servers.get(key);
    socket.unshift(first);
    server.emit("connection", socket);
    if (key !== origin) socket.resume();
  });
  return listenOnLoopback(proxy);
}

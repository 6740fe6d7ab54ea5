import { createServer } from "node:http";
import { listenOnLoopback } from "../support/listener.mjs";

const KEPT_FIELDS = `name version deprecated dist dependencies optionalDependencies devDependencies bundledDependencies
  peerDependencies bin directories engines _hasShrinkwrap`.split(/\s+/);

/**
 * Answers as depot's npm routes do: it checks no hash, keeps few fields, and lists only the `latest` tag.
 * `intercept(request, res)` may take over a request by returning true.
 */
export async function startDepot({ token, intercept } = {}) {
  const tarballs = new Map();
  /** From a name to its documents, by version or tag. */
  const packages = new Map();
  const requests = [];

  function answer({ method, path, headers, body }) {
    if (method === "PUT" && token && headers.authorization !== `Bearer ${token}`) return [401];
    if (!path.startsWith("/npm/")) return [404];
    if (path.endsWith(".tgz")) {
      if (method === "PUT") tarballs.set(path, body);
      return tarballs.has(path) ? [200, method === "GET" ? tarballs.get(path) : ""] : [404];
    }
    const [, name, selector] = /^\/npm\/((?:@[^/]+\/)?[^/]+)(?:\/([^/]+))?$/.exec(path) ?? [];
    const documents = packages.get(name) ?? {};
    if (method === "PUT" && selector) {
      const fields = Object.entries(JSON.parse(body)).filter(([field]) => KEPT_FIELDS.includes(field));
      const document = Object.fromEntries(fields);
      if (document.name !== name) return [400];
      packages.set(name, { ...documents, [selector]: document });
      return [201];
    }
    if (method !== "GET") return [405];
    const versions = Object.fromEntries(Object.values(documents).map((document) => [document.version, document]));
    const packument = { name, "dist-tags": { latest: documents.latest?.version ?? "" }, versions };
    const found = selector ? documents[selector] : packages.has(name) && packument;
    return found ? [200, JSON.stringify(found)] : [404];
  }

  const { address, close } = await listenOnLoopback(
    createServer(async (req, res) => {
      const body = Buffer.concat(await req.toArray().catch(() => []));
      const request = { method: req.method, path: decodeURIComponent(req.url), headers: req.headers, body };
      requests.push(request);
      if (await intercept?.(request, res)) return;
      const [status, text] = answer(request);
      res.writeHead(status).end(text);
    }),
  );
  return { url: `http://${address}`, tarballs, packages, requests, close };
}

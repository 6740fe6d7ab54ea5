import { readFileSync } from "node:fs";
import { createSecureServer } from "node:http2";
import { join } from "node:path";
import { execa } from "execa";
import { certificateFor } from "../support/certificates.mjs";
import { NpmRegistry } from "../support/hosts/npm.mjs";
import { tempDir } from "../support/index.mjs";
import { listenOnLoopback } from "../support/listener.mjs";

/** An npm registry on loopback that talks only to the holder of a client certificate. `files` has that, with its key. */
export async function guardedRegistry() {
  const cwd = tempDir("client");
  const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "client.key"];
  await execa("openssl", ["req", "-x509", ...key, "-subj", "/CN=client", "-out", "client.pem"], { cwd });
  const files = Object.fromEntries(["client.key", "client.pem"].map((name) => [name, readFileSync(join(cwd, name))]));

  const options = { ...(await certificateFor("127.0.0.1")), ca: files["client.pem"], requestCert: true };
  const server = createSecureServer({ ...options, allowHTTP1: true }, async ({ url, headers }, res) => {
    const answer = await registry.respond({ path: url.slice(1), base: registry.url, headers });
    res.writeHead(answer ? 200 : 404, answer?.headers).end(answer?.body);
  });
  const { address, close } = await listenOnLoopback(server);
  const registry = new NpmRegistry(`https://${address}/`);
  const npmrc = `//${address}/:certfile=client.pem\n//${address}/:keyfile=client.key\n`;
  return { registry, files, npmrc, close };
}

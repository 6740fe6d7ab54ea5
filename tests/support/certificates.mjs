import { randomBytes } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { isIP } from "node:net";
import { join } from "node:path";
import { execa } from "execa";
import { cachedFolder } from "./cache.mjs";

const NEW_KEY = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "key.pem"];
const VALIDITY = ["-days", "3650"];

/** The PEM file of the tests' own certificate authority. Only child processes of the tests ever trust it. */
export async function caFile() {
  const folder = await cachedFolder("tls/ca", async (cwd) => {
    const subject = ["-subj", "/CN=denofetch test CA", "-addext", "keyUsage=critical,keyCertSign"];
    await execa("openssl", ["req", "-x509", ...NEW_KEY, ...VALIDITY, ...subject, "-out", "cert.pem"], { cwd });
  });
  return join(folder, "cert.pem");
}

/** `{ key, cert }` for one host name or address. */
export async function certificateFor(host) {
  const ca = await caFile();
  // Below the authority's folder, so that both go together.
  const folder = await cachedFolder(`tls/ca/hosts/${encodeURIComponent(host)}`, async (cwd) => {
    const extensions = [
      `subjectAltName=${isIP(host) ? "IP" : "DNS"}:${host}`,
      "basicConstraints=critical,CA:FALSE",
      "keyUsage=critical,digitalSignature",
      "extendedKeyUsage=serverAuth",
    ];
    await writeFile(join(cwd, "extensions"), extensions.join("\n"));
    const request = await execa("openssl", ["req", "-new", ...NEW_KEY, "-subj", "/CN=denofetch test host"], { cwd });
    const issuer = ["-CA", ca, "-CAkey", join(ca, "../key.pem"), "-set_serial", `0x${randomBytes(8).toString("hex")}`];
    const args = ["x509", "-req", ...issuer, ...VALIDITY, "-extfile", "extensions", "-out", "cert.pem"];
    await execa("openssl", args, { cwd, input: request.stdout });
  });
  return { key: await readFile(join(folder, "key.pem")), cert: await readFile(join(folder, "cert.pem")) };
}

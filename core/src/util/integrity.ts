import { createHash } from "node:crypto";

/** From the weakest to the strongest, with each digest's length in bytes. */
const DIGEST_BYTES = { sha1: 20, sha256: 32, sha384: 48, sha512: 64 } as const;

/** Nearly every hash is one of these already. */
const CANONICAL = /^sha(512-[A-Za-z0-9+/]{85}[AQgw]=|256-[A-Za-z0-9+/]{42}[AEIMQUYcgkosw048])=$/;

export type HashAlgorithm = keyof typeof DIGEST_BYTES;

export function integrityOf(data: string | Uint8Array, algorithm: HashAlgorithm = "sha256"): string {
  return `${algorithm}-${createHash(algorithm).update(data).digest("base64")}`;
}

export function sha256Hex(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}

/** Takes apart a hash that `toIntegrity` or a plan gave. */
export function parseIntegrity(integrity: string): { algorithm: HashAlgorithm; hex: string } {
  const dash = integrity.indexOf("-");
  return {
    algorithm: integrity.slice(0, dash) as HashAlgorithm,
    hex: Buffer.from(integrity.slice(dash + 1), "base64").toString("hex"),
  };
}

/** One SRI hash from bare hex, `sha256-<hex>` or a list of SRI hashes (the strongest). Nothing if it is none of these. */
export function toIntegrity(hash: string): string | undefined {
  if (CANONICAL.test(hash)) return hash;
  const candidates = hash.trim().split(/\s+/);
  for (const [algorithm, bytes] of Object.entries(DIGEST_BYTES).reverse()) {
    for (const candidate of candidates) {
      const isNamed = candidate.startsWith(`${algorithm}-`);
      const digest = isNamed ? candidate.slice(algorithm.length + 1) : candidate;
      const isHex = digest.length === bytes * 2 && /^[0-9a-f]+$/i.test(digest);
      if (!isHex && !(isNamed && /^[A-Za-z0-9+/]+={0,2}$/.test(digest))) continue;
      const raw = Buffer.from(digest, isHex ? "hex" : "base64");
      if (raw.length === bytes) return `${algorithm}-${raw.toString("base64")}`;
    }
  }
  return undefined;
}

import { createPrivateKey, createPublicKey, createSecretKey, type KeyObject } from "node:crypto";
import { DenofetchError } from "@denofetch/core";
import { readTextFile } from "@denofetch/core/toolkit";
import { decodeProtectedHeader, errors, jwtVerify, SignJWT } from "jose";

export const SECRET_VARIABLE = "DENOFETCH_MIRROR_SECRET";

/** By the kind of key. The first one signs. */
const ALGORITHMS: Record<string, string[]> = {
  secret: ["HS256"],
  rsa: ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"],
  prime256v1: ["ES256"],
  secp384r1: ["ES384"],
  secp521r1: ["ES512"],
  ed25519: ["EdDSA", "Ed25519"],
};

function algorithmsOf(key: KeyObject): string[] {
  return ALGORITHMS[key.asymmetricKeyDetails?.namedCurve ?? key.asymmetricKeyType ?? key.type] ?? [];
}

export function secretKey(secret: string): KeyObject {
  return createSecretKey(secret, "utf8");
}

export function readKey(path: string, kind: "public" | "private"): KeyObject {
  const invalid = (fault: string): DenofetchError =>
    new DenofetchError("MIRROR_KEY_INVALID", `${path} ${fault}.`, {
      hint: "Make a pair with `openssl genpkey -algorithm ed25519 -out key.pem && openssl pkey -in key.pem -pubout`.",
    });
  const text = readTextFile(path);
  if (text === undefined) throw invalid("does not exist");
  let key;
  try {
    key = kind === "public" ? createPublicKey(text) : createPrivateKey(text);
  } catch {
    throw invalid(`is not a ${kind} key in PEM form`);
  }
  if (algorithmsOf(key).length === 0 || (key.asymmetricKeyDetails?.modulusLength ?? Infinity) < 2048) {
    throw invalid("is not an Ed25519 key, an ECDSA key on a NIST curve, or an RSA key of 2048 bits or more");
  }
  return key;
}

export interface TokenOptions {
  lifetimeSeconds: number;
  readOnly?: boolean;
}

export function mintToken(key: KeyObject, { lifetimeSeconds, readOnly }: TokenOptions): Promise<string> {
  return new SignJWT(readOnly ? { access: "read" } : {})
    .setProtectedHeader({ alg: algorithmsOf(key)[0]!, typ: "JWT" })
    .setIssuedAt()
    .setExpirationTime(`${lifetimeSeconds}s`)
    .sign(key);
}

export type Verdict = { canWrite: boolean } | { refusal: string };

/** A key checks only the algorithms of its own kind, so a public key can never serve as an HMAC secret. */
export async function judgeToken(token: string, keys: readonly KeyObject[]): Promise<Verdict> {
  let algorithm;
  try {
    algorithm = decodeProtectedHeader(token).alg;
  } catch {
    return { refusal: "The token is not a JWT." };
  }
  if (algorithm === "none") return { refusal: "The token is not signed." };
  for (const key of keys) {
    try {
      const { payload } = await jwtVerify(token, key, { algorithms: algorithmsOf(key) });
      return { canWrite: payload.access !== "read" };
    } catch (error) {
      if (error instanceof errors.JWTExpired) return { refusal: "The token has expired." };
      if (error instanceof errors.JWTClaimValidationFailed)
        return { refusal: `The token's ${error.claim} is not met.` };
    }
  }
  return { refusal: "The token is not signed with a key that this mirror trusts." };
}

import type { KeyObject } from "node:crypto";
import { judgeToken, SECRET_VARIABLE } from "../tokens.ts";
import { type Exchange, HttpError } from "./exchange.ts";

/** Basic is offered too, since tools that read `.netrc` know nothing else. */
const CHALLENGE = { "www-authenticate": ['Bearer realm="denofetch"', 'Basic realm="denofetch"'] };

/** A bearer token, or a Basic login's password or, if that is empty, its user. */
function tokenOf(authorization = ""): string | undefined {
  const [, scheme, value] = /^(bearer|basic) +(\S+)$/i.exec(authorization) ?? [];
  if (scheme?.toLowerCase() !== "basic") return value;
  return Buffer.from(value!, "base64").toString().split(":").findLast(Boolean);
}

/** Throws unless the request has a token that allows it. */
export async function authorize(exchange: Exchange, keys: readonly KeyObject[]): Promise<void> {
  if (keys.length === 0) {
    throw new HttpError(403, `This mirror is read-only: it has neither ${SECRET_VARIABLE} nor a public key.`);
  }
  const token = tokenOf(exchange.header("authorization"));
  const verdict = token ? await judgeToken(token, keys) : { refusal: "A token is needed." };
  if ("refusal" in verdict) throw new HttpError(401, verdict.refusal, CHALLENGE);
  if (exchange.isUpload && !verdict.canWrite) throw new HttpError(403, "The token allows only reads.");
}

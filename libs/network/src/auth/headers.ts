import { rememberLogin, rememberSecret } from "./redact.ts";

/** An Authorization header. From now on, its secret is masked in messages. */
export function bearerHeader(token: string): string {
  rememberSecret(token);
  return `Bearer ${token}`;
}

/** The same for `<user>:<password>`. */
export function basicHeader(pair: string): string {
  rememberLogin(pair);
  return `Basic ${Buffer.from(pair).toString("base64")}`;
}

import { withoutCredentials } from "@denofetch/core/toolkit";

/** A shorter secret is not masked, since ordinary words in messages would be masked with it. */
const SHORTEST_MASKED = 6;

const secrets = new Set<string>();

export function rememberSecret(secret: string): void {
  if (secret.length < SHORTEST_MASKED) return;
  for (const form of [secret, encodeURIComponent(secret), Buffer.from(secret).toString("base64")]) secrets.add(form);
}

/** For `<user>:<password>`. With no password, the user name is the secret. */
export function rememberLogin(pair: string): void {
  const colon = pair.indexOf(":");
  rememberSecret(pair);
  rememberSecret(pair.slice(colon + 1) || pair.slice(0, colon));
}

/** Masks every credential that this process has met. It is the last guard: no message should hold one anyway. */
export function redact(text: string): string {
  const longestFirst = [...secrets].sort((a, b) => b.length - a.length);
  return longestFirst.reduce((masked, secret) => masked.replaceAll(secret, "***"), withoutCredentials(text));
}

import { DenofetchError } from "@denofetch/core";
import { type Command, Option } from "commander";
import type { Session } from "../../run/session.ts";
import { quantity } from "./quantity.ts";

const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400 };

interface TokenFlags {
  expires: number;
  readOnly?: boolean;
  privateKey?: string;
}

async function token({ reporter }: Session, { expires, readOnly, privateKey }: TokenFlags): Promise<void> {
  const { mintToken, readKey, SECRET_VARIABLE, secretKey } = await import("@denofetch/adapter-mirror/tokens");
  const secret = process.env[SECRET_VARIABLE];
  const key = privateKey ? readKey(privateKey, "private") : secret && secretKey(secret);
  if (!key) {
    throw new DenofetchError("MIRROR_KEY_MISSING", "There is no key to sign a token with.", {
      hint: `Set ${SECRET_VARIABLE} as on the server, or give --private-key.`,
      usage: true,
    });
  }
  reporter.print([await mintToken(key, { lifetimeSeconds: expires, readOnly })]);
}

export function addTokenCommand(mirror: Command, session: Session): void {
  mirror
    .command("token")
    .description("print a token, signed with DENOFETCH_MIRROR_SECRET or --private-key")
    .addOption(
      new Option("--expires <time>", "how long it is valid")
        .argParser(quantity(SECONDS, "90s, 15m, 12h or 30d"))
        .default(SECONDS.d, "1d"),
    )
    .option("--read-only", "allow no upload")
    .option("--private-key <file>", "a PEM file with an Ed25519, ECDSA or RSA key")
    .action((flags: TokenFlags) => token(session, flags));
}

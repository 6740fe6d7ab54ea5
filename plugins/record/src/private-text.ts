import { basename, sep } from "node:path";
import type { Settings } from "@denofetch/core";
import { withoutCredentials } from "@denofetch/core/toolkit";

const SECRET_WORD = "(?:token|secret|passw(?:or)?d|credentials?|signature|auth(?:orization)?|api[-_]?key)s?";
const NAMES_A_SECRET = new RegExp(`(?:${SECRET_WORD}|[-_]key|(?:^|[-_])sig)$`, "i");
/** `--token VALUE`, `--token=VALUE`, `API_TOKEN=VALUE`, `?token=VALUE` and `Authorization: Bearer VALUE`. */
const GIVES_A_SECRET = new RegExp(
  `((?:-[\\w-]*${SECRET_WORD} |${SECRET_WORD}[=:] ?|[-_]key=)(?:(?:Bearer|Basic) )?)(?:'[^']*'|"[^"]*"|[^\\s&'"]+)`,
  "gi",
);
const ABSOLUTE_PATH = /(?<=^|[\s=,'"<>])(?:file:\/\/)?(?:[A-Za-z]:)?[/\\][^\s,'"]+/g;
/** A shorter value would match ordinary words. */
const SHORTEST_SECRET = 6;

function secretsIn(env: Settings["env"]): string[] {
  const values = Object.entries(env).flatMap(([name, value = ""]) => {
    if (name === "DENO_AUTH_TOKENS")
      return value.split(";").flatMap((entry) =>
        entry
          .replace(/@[^@]*$/, "")
          .split(":")
          .at(-1)!,
      );
    return NAMES_A_SECRET.test(name) ? value : [];
  });
  return values.filter(({ length }) => length >= SHORTEST_SECRET);
}

/** Whether a URL seems to hold a credential that cannot be taken out of it, as one before its host can. */
export function holdsSecret(url: string, env: Settings["env"]): boolean {
  const rest = withoutCredentials(url);
  const isNamed = [...new URL(rest).searchParams.keys()].some((name) => NAMES_A_SECRET.test(name));
  return isNamed || secretsIn(env).some((secret) => rest.includes(secret) || rest.includes(encodeURIComponent(secret)));
}

/** A command as the pins may show it: with no credential, and no path of this machine. */
export function describeCommand([program = "", ...args]: readonly string[], { env, workspaceDir }: Settings): string {
  const withoutPaths = (word: string): string => {
    const inProject = word.replaceAll(`file://${workspaceDir}${sep}`, "./").replaceAll(workspaceDir + sep, "./");
    // A whole word that is a path may hold spaces.
    if (inProject.startsWith(sep) && !/\s[-/]/.test(inProject)) return `.../${basename(inProject)}`;
    return inProject.replace(ABSOLUTE_PATH, (path) => `.../${basename(path)}`);
  };
  const words = args.map((word, index) => {
    const isSecret = args[index - 1]?.startsWith("-") && NAMES_A_SECRET.test(args[index - 1]!);
    const masked = secretsIn(env).reduce((text, secret) => text.replaceAll(secret, "***"), withoutCredentials(word));
    const plain = isSecret ? "***" : withoutPaths(masked.replace(GIVES_A_SECRET, "$1***"));
    return /\s|^$/.test(plain) ? `'${plain}'` : plain;
  });
  return [basename(program), ...words].join(" ");
}

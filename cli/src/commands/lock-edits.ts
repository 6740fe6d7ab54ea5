import { basename } from "node:path";

const ALWAYS = ["add", "remove", "rm", "uninstall", "update", "outdated", "link", "unlink"];
/** Flags of `deno install` after which it names files, or cannot change the lock. */
const KEEPS_THE_LOCK = /^(-e|--entrypoint|--frozen(=true)?|--cached-only)$/;
/** Flags whose value is the next word. */
const TAKES_A_VALUE = /^(-c|--config|--lock|--cert|--import-map|-L|--log-level|--os|--arch)$/;

/**
 * Whether a command line has Deno choose versions for the lock. That needs the registries' own lists of versions, and
 * those in our tree hold only what is locked already.
 */
export function choosesVersions([program = "", ...args]: readonly string[]): boolean {
  if (!/^deno(\.exe)?$/.test(basename(program))) return false;
  const [subcommand = "", ...operands] = args.filter(
    (word, index) => !word.startsWith("-") && !TAKES_A_VALUE.test(args[index - 1] ?? ""),
  );
  if (ALWAYS.includes(subcommand)) return true;
  return (
    ["install", "i"].includes(subcommand) && operands.length > 0 && !args.some((word) => KEEPS_THE_LOCK.test(word))
  );
}

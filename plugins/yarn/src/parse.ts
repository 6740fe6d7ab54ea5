import { DenofetchError } from "@denofetch/core";
import { assertIntact, toIntegrity } from "@denofetch/core/toolkit";
import { type Block, parseBlocks } from "./syntax.ts";

/** What a yarn.lock says of one `name@range`. */
export interface YarnRecord {
  /** Patterns that share an entry of the file have the same line. */
  line: number;
  version: string;
  resolved?: string;
  integrity?: string;
  dependencies: Record<string, string>;
  optionalDependencies: Record<string, string>;
}

export type Ranges = Record<string, string>;

export interface Source {
  path: string;
  text: string;
}

const HINT = "Restore it from version control, or run `yarn install` to write it again.";

/** Whether a dependency is a path, for which a lock has no download. */
export function isLocal(range: string): boolean {
  return /^(file:|link:|workspace:|\.{0,2}\/)/.test(range);
}

/** Where a name is in several fields, Yarn takes the optional one first and the development one last. */
export function dependenciesOf(of: {
  dependencies?: Ranges;
  devDependencies?: Ranges;
  optionalDependencies?: Ranges;
}): [string, string][] {
  const fields = [of.optionalDependencies, of.dependencies, of.devDependencies];
  const names = new Set(
    [of.dependencies, of.optionalDependencies, of.devDependencies].flatMap((each) => Object.keys(each ?? {})),
  );
  return [...names].map((name) => {
    const ranges = fields.flatMap((field) => (field && Object.hasOwn(field, name) ? field[name]! : []));
    // A range that says nothing gives way to one that does.
    return [name, ranges.find((range) => range !== "" && range !== "*") ?? ranges[0]!];
  });
}

/** Takes apart `name@range`. */
export function splitPattern(pattern: string): [name: string, range: string] {
  const at = pattern.indexOf("@", 1);
  return at === -1 ? [pattern, ""] : [pattern.slice(0, at), pattern.slice(at + 1)];
}

/** Yarn ends the file with a line break, so a fault in one without is most likely a cut. */
export function invalidLock(source: Source, fault: string): DenofetchError {
  if (!source.text.endsWith("\n")) return truncatedLock(source);
  return new DenofetchError("LOCK_INVALID", `${source.path} is cut short or is not a valid yarn.lock: ${fault}.`, {
    hint: HINT,
  });
}

export function truncatedLock({ path, text }: Source, evidence = ""): DenofetchError {
  const line = text.trimEnd().split("\n").length;
  const message = `${path} is cut short (truncated): it ends unexpectedly at line ${line}${evidence}.`;
  return new DenofetchError("FILE_TRUNCATED", message, { hint: HINT });
}

/** The records of a classic yarn.lock, by `name@range`. */
export function parseYarnLock(source: Source): Map<string, YarnRecord> {
  const { path, text } = source;
  assertIntact(text, { path, hint: HINT, conflictHint: "Run `yarn install`, which merges both sides." });
  if (/^"?__metadata"?:/m.test(text) || Number(/^# yarn lockfile v(\d+)/m.exec(text)?.[1]) > 1) {
    throw new DenofetchError(
      "LOCK_TOO_NEW",
      `${path} is in a format newer than yarn lockfile v1, which denofetch reads.`,
      {
        hint: "Write the lock with Yarn 1 (classic), or run `deno install` and use its deno.lock.",
      },
    );
  }

  const { fields } = parseBlocks(text, (line) => invalidLock(source, `unexpected text at line ${line}`));
  return new Map([...fields].map(([pattern, block]) => [pattern, toRecord(source, pattern, block as Block)]));
}

function toRecord(source: Source, pattern: string, { line, fields }: Block): YarnRecord {
  const fault = (what: string): DenofetchError => invalidLock(source, `${pattern}, at line ${line}, ${what}`);
  const textOf = (key: string, value = fields.get(key)): string | undefined => {
    if (typeof value === "object") throw fault(`has a list in place of the value of ${key}`);
    return value;
  };
  const rangesIn = (key: string): Record<string, string> => {
    const block = fields.get(key);
    if (typeof block === "string") throw fault(`has a value in place of the list of ${key}`);
    return Object.fromEntries([...(block?.fields ?? [])].map(([name, range]) => [name, textOf(name, range)!]));
  };

  const [version, resolved, integrity] = [textOf("version"), textOf("resolved"), textOf("integrity")];
  if (version === undefined) throw fault("has no version");
  if (integrity && !toIntegrity(integrity)) throw fault("has an integrity that is not a hash");
  return {
    line,
    version,
    resolved,
    integrity,
    dependencies: rangesIn("dependencies"),
    optionalDependencies: rangesIn("optionalDependencies"),
  };
}

import { homedir } from "node:os";
import { join } from "node:path";
import type { FileReader, Settings } from "@denofetch/core";
import { assertIntact, errorCode, readTextFile } from "@denofetch/core/toolkit";
import { parse } from "ini";

export interface NpmrcValue {
  text: string;
  /** A variable that the value names, but the environment lacks. */
  unset?: string;
}

export type Npmrc = ReadonlyMap<string, NpmrcValue>;

/** `${NAME}`, or `${NAME?}` for one that may be unset. A backslash before it keeps it as text. */
const VARIABLE = /(\\)?\$\{([^${}?]+)(\?)?\}/g;

function expand(template: string, env: Settings["env"]): NpmrcValue {
  let unset: string | undefined;
  const text = template.replace(VARIABLE, (whole, escape: string | undefined, name: string, optional?: string) => {
    if (escape) return whole.slice(1);
    // CI services turn a missing secret into an empty variable.
    const isMissing = env[name] === undefined || (env[name] === "" && whole === template);
    if (isMissing && !optional) unset = name;
    return env[name] ?? (optional ? "" : whole);
  });
  return { text, unset };
}

function readOne(
  path: string,
  env: Settings["env"],
  tolerated: readonly string[],
  files?: FileReader,
): [string, NpmrcValue][] {
  let text: string | undefined;
  try {
    text = readTextFile(path, files);
  } catch (error) {
    if (!tolerated.includes(errorCode(error) ?? "")) throw error;
  }
  if (!text?.trim()) return [];
  assertIntact(text, { path, hint: "Restore it from version control." });
  const values = Object.entries(parse(text)).filter(([, value]) => typeof value === "string");
  return values.map(([key, value]) => [expand(key, env).text, expand(value, env)]);
}

/** The home folder's `.npmrc`, with the project's over it: the two that Deno reads. */
export function readNpmrc(projectDir: string, env: Settings["env"], files?: FileReader): Npmrc {
  const home = env.HOME ?? env.USERPROFILE ?? homedir();
  // Docker mounts a missing file as a folder, and sandboxes often have a home that cannot be read.
  return new Map([
    ...readOne(join(home, ".npmrc"), env, ["EISDIR", "EACCES"], files),
    ...readOne(join(projectDir, ".npmrc"), env, ["EISDIR"], files),
  ]);
}

import { homedir } from "node:os";
import { join } from "node:path";
import { parse } from "ini";
import type { Settings } from "../engine/settings.ts";
import { errorCode } from "../errors.ts";
import { assertIntact, readTextFile } from "../util/text-file.ts";

export interface NpmrcValue {
  text: string;
  /** A variable that the value names, but the environment lacks. */
  unset?: string;
}

export type Npmrc = ReadonlyMap<string, NpmrcValue>;

function expand(template: string, env: Settings["env"]): NpmrcValue {
  let unset: string | undefined;
  const text = template.replace(/\$\{([^${}?]+)(\?)?\}/g, (whole, name: string, optional?: string) => {
    if (env[name] === undefined && !optional) unset = name;
    return env[name] ?? (optional ? "" : whole);
  });
  return { text, unset };
}

function readOne(path: string, env: Settings["env"]): [string, NpmrcValue][] {
  const text = readTextFile(path);
  if (!text?.trim()) return [];
  assertIntact(text, { path, hint: "" });
  const values = Object.entries(parse(text)).filter(([, value]) => typeof value === "string");
  return values.map(([key, value]) => [expand(key, env).text, expand(value, env)]);
}

/** The home folder's `.npmrc`, with the project's over it: the two that Deno reads. */
export function readNpmrc(projectDir: string, env: Settings["env"]): Npmrc {
  let home: [string, NpmrcValue][] = [];
  try {
    home = readOne(join(env.HOME ?? env.USERPROFILE ?? homedir(), ".npmrc"), env);
  } catch (error) {
    // Sandboxes often have a home folder that cannot be read.
    if (errorCode(error) !== "EACCES") throw error;
  }
  return new Map([...home, ...readOne(join(projectDir, ".npmrc"), env)]);
}

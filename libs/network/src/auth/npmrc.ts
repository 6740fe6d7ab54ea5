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

/** Gives nothing if the file is not there. The items of a list, `key[]=...`, become the lines of the key `key[]`. */
function readOne(path: string, env: Settings["env"], tolerated: string[], files?: FileReader): Npmrc | undefined {
  let text: string | undefined;
  try {
    text = readTextFile(path, files);
  } catch (error) {
    if (!tolerated.includes(errorCode(error) ?? "")) throw error;
  }
  if (text === undefined) return undefined;
  if (text.trim()) assertIntact(text, { path, hint: "Restore it from version control." });
  const npmrc = new Map<string, NpmrcValue>();
  for (const [key, value] of Object.entries(parse(text))) {
    if (typeof value === "string") npmrc.set(expand(key, env).text, expand(value, env));
    if (Array.isArray(value)) npmrc.set(`${key}[]`, expand(value.join("\n"), env));
  }
  return npmrc;
}

/** The two files that Deno reads, where they exist. */
export interface NpmrcFiles {
  home?: Npmrc;
  project?: Npmrc;
}

export function readNpmrcFiles(workspaceDir: string, env: Settings["env"], files?: FileReader): NpmrcFiles {
  const home = env.HOME ?? env.USERPROFILE ?? homedir();
  // Docker mounts a missing file as a folder, and sandboxes often have a home that cannot be read.
  return {
    home: readOne(join(home, ".npmrc"), env, ["EISDIR", "EACCES"], files),
    project: readOne(join(workspaceDir, ".npmrc"), env, ["EISDIR"], files),
  };
}

/** The `//host/path/` of a key such as `//host/path/:_authToken`. */
export function prefixOf(key: string): string | undefined {
  return /^(\/\/.+):[\w-]+$/.exec(key)?.[1];
}

/** The project's keys over the home folder's. As in Deno, all the keys of one `//host/path/` come from one file. */
export function mergeNpmrc({ home = new Map(), project = new Map() }: NpmrcFiles): Npmrc {
  const taken = new Set([...project.keys()].map(prefixOf).filter(Boolean));
  return new Map([...[...home].filter(([key]) => !taken.has(prefixOf(key))), ...project]);
}

export function readNpmrc(workspaceDir: string, env: Settings["env"], files?: FileReader): Npmrc {
  return mergeNpmrc(readNpmrcFiles(workspaceDir, env, files));
}

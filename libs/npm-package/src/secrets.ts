import { homedir } from "node:os";
import { join } from "node:path";
import type { FileReader, Settings } from "@denofetch/core";
import { readTextFile } from "@denofetch/core/toolkit";

/** The one list of variables that hold nothing but a secret. */
const SECRETS = [
  /^(DENO|DENOFETCH|DEPOT|JSR)_(\w+_)?(TOKENS?|SECRET|PASSWORD|AUTH)$/,
  /^(NPM|NODE_AUTH)_TOKEN$/,
  /^NPM_CONFIG_.*(_AUTH|TOKEN|PASSWORD|SECRET)$/,
];
/** Variables that hold a URL, which may have a user and a password before its `@`. */
const URLS = /^(DENOFETCH_MIRROR|JSR_(NPM_)?URL|NPM_CONFIG_.*REGISTRY|\w+_PROXY)$/;
const USER_INFO = /^([a-z][a-z\d+.-]*:\/\/)?([^/]*)@/i;
/** The keys of an .npmrc whose value is a credential. */
const NPMRC_LOGIN = /(^|:)(_auth|_authToken|_password|username)$/;

/** Whether denofetch, or the npm settings that it follows, take the whole value of this variable as a secret. */
export function isSecretVariable(name: string): boolean {
  return SECRETS.some((pattern) => pattern.test(name.toUpperCase()));
}

/** The variables that an .npmrc puts into a credential, and those that it takes for a whole URL. */
function variablesOfNpmrc(file: string, files: FileReader): { secrets: string[]; urls: string[] } {
  const namesIn = (text = ""): string[] => [...text.matchAll(/\$\{([^${}?]+)/g)].map(([, name]) => name!);
  const found = { secrets: [] as string[], urls: [] as string[] };
  let text: string | undefined;
  try {
    text = readTextFile(file, files);
  } catch {
    // No credential came from a file that cannot be read.
  }
  for (const [, key, value] of text?.matchAll(/^\s*([^\s#;=][^=\n]*?)\s*=\s*["']?(.*)$/gm) ?? []) {
    found.secrets.push(...namesIn(NPMRC_LOGIN.test(key!) ? value : USER_INFO.exec(value!)?.[2]));
    if (key!.endsWith("registry")) found.urls.push(...namesIn(value));
  }
  return found;
}

/** The environment less every secret that denofetch may read from it, for code that is not the user's own. */
export function withoutSecrets(
  { env, workspaceDir }: Pick<Settings, "env" | "workspaceDir">,
  files: FileReader,
): Record<string, string | undefined> {
  const folders = [workspaceDir, env.HOME ?? env.USERPROFILE ?? homedir()];
  const npmrcs = folders.map((folder) => variablesOfNpmrc(join(folder, ".npmrc"), files));
  const isSecret = (name: string): boolean =>
    isSecretVariable(name) || npmrcs.some(({ secrets }) => secrets.includes(name));
  const isUrl = (name: string): boolean =>
    URLS.test(name.toUpperCase()) || npmrcs.some(({ urls }) => urls.includes(name));
  return Object.fromEntries(
    Object.entries(env)
      .filter(([name]) => !isSecret(name))
      .map(([name, value]) => [name, isUrl(name) ? value?.replace(USER_INFO, "$1") : value]),
  );
}

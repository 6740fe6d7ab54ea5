import type { Network, NetworkContext } from "@denofetch/core/internal";
import { Credentials } from "./auth/credentials.ts";
import { findNpmSettings } from "./auth/npm-settings.ts";
import { mergeNpmrc, readNpmrcFiles } from "./auth/npmrc.ts";
import { findRegistries } from "./auth/registries.ts";
import { Downloader } from "./download/downloader.ts";

/** Reads the credentials and registries that Deno would use, and sets up a run's downloads. It connects to nothing yet. */
export function openNetwork({ files, ...context }: NetworkContext): Network {
  const { env, workspaceDir } = context.settings;
  const npmrcFiles = readNpmrcFiles(workspaceDir, env, files);
  const npmrc = mergeNpmrc(npmrcFiles);
  const credentials = new Credentials(env.DENO_AUTH_TOKENS, npmrc, context.log.warn);
  const registries = findRegistries(npmrc, env, credentials);
  return {
    registries,
    npmSettings: findNpmSettings(npmrcFiles, env),
    downloads: new Downloader({ ...context, credentials, registries }),
    cleanUrl: (url) => credentials.takeFrom(url),
  };
}

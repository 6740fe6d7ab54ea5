import type { Platform, Tree } from "../plan/platforms.ts";

/** What one run was asked to do: flags, config and defaults, merged. Paths are absolute. */
export interface Settings {
  cwd: string;
  env: Readonly<Record<string, string | undefined>>;
  /** The lock's folder or, with no lock, the working directory. */
  projectDir: string;
  /** The folder of the root deno.json or package.json, and of `.npmrc`. It is `projectDir`, unless the lock lies elsewhere. */
  workspaceDir: string;
  /** Absent where only `packages` are wanted. */
  lockFile?: string;
  /** Absent where pins are not kept. */
  pinsFile?: string;
  cacheDir: string;
  adapter: string;
  out: string;
  tree: Tree;
  platform: Platform | "all";
  /** Specifiers (`npm:a@1`, `jsr:@s/a`, a URL) to fetch besides the lock's. */
  packages: readonly string[];
  exclude: readonly string[];
  entry: readonly string[];
  allowScripts: readonly string[];
  /** From a package's name or id to a file that holds a diff. */
  patches: Readonly<Record<string, string>>;
  denoVersion?: string;
  mirror?: string;
  /** The `index.txt` of a mirror whose files need not be saved again. */
  since?: string;
  frozen: boolean;
  offline: boolean;
  reload: boolean;
  prefetch: boolean;
  check: boolean;
  limits: Limits;
  network: NetworkSettings;
}

/** What `.npmrc` and its variables say about the versions and the hosts of npm packages. */
export interface NpmSettings {
  /** `replace-registry-host`: `npmjs`, `never`, `always`, a host's name or the start of a URL. */
  replaceRegistryHost: string;
  /** `min-release-age`. */
  minReleaseAgeDays?: number;
  /** Present with `trust-policy=no-downgrade`. */
  noDowngrade?: { exclude: string[]; ignoreAfterMinutes?: number };
}

export interface Limits {
  lockBytes: number;
  downloadBytes: number;
  /** From one archive. */
  unpackedBytes: number;
  /** From one archive. */
  unpackedEntries: number;
  redirects: number;
  typeClosureFiles: number;
}

export interface NetworkSettings {
  /** Requests in flight. */
  concurrency: number;
  /** Small files in flight over HTTP/2, where that is more than `concurrency`. */
  streams?: number;
  /** Further attempts after the first. */
  retries: number;
  /** The first pause before a retry. Each later one is twice as long. */
  retryDelayMs: number;
  /** How long a host may stay silent. */
  timeoutMs: number;
}

export const DEFAULT_LIMITS: Limits = {
  lockBytes: 64 * 2 ** 20,
  downloadBytes: 2 * 2 ** 30,
  unpackedBytes: 4 * 2 ** 30,
  unpackedEntries: 500_000,
  redirects: 10,
  typeClosureFiles: 50_000,
};

export const DEFAULT_NETWORK: NetworkSettings = {
  concurrency: 128,
  streams: 1024,
  retries: 4,
  retryDelayMs: 200,
  timeoutMs: 20_000,
};

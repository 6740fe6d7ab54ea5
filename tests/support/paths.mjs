import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const REPO = resolve(fileURLToPath(import.meta.url), "../../..");
/** Under jest, this is the bin of the packed package. */
export const CLI = process.env.DENOFETCH_TEST_CLI || join(REPO, "dist/bin.js");
/** Public lock files and vectors, which are kept beside the repository. */
export const SHARED = resolve(REPO, "../shared");

// As root, some tests run Deno as another user, who cannot enter root's home.
const userCache = process.getuid?.() === 0 ? "/var/cache" : process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
/** Deno binaries, npm tarballs and certificates. Several clones may share it. */
export const TEST_CACHE = resolve(process.env.DENOFETCH_TEST_CACHE || join(userCache, "denofetch-tests"));
/** Where .ci/install-tools puts the current Nix, Bazel 7, 8 and 9, and the linters, all in `bin`. */
export const TOOLCHAINS = resolve(process.env.DENOFETCH_TEST_TOOLCHAINS || "/var/cache/denofetch-tools");

// Nix empties a file that is listed in `sandbox-paths` together with a folder above it, and the tests list /usr.
if (/^\/usr(\/|$)/.test(TEST_CACHE)) throw new Error("DENOFETCH_TEST_CACHE must not lie below /usr.");

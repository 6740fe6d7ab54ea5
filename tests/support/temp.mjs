import { execFileSync } from "node:child_process";
import { chmodSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** A new folder that is removed when the run ends, unless `DENOFETCH_TEST_KEEP` is set. */
export function tempDir(label = "tmp") {
  return openFolder(join(tempRoot(), `${label}-`));
}

/** The first process to ask makes and removes the root. Its children, such as jest's workers, inherit it. */
export function tempRoot() {
  if (process.env.DENOFETCH_TEST_TMP) return process.env.DENOFETCH_TEST_TMP;
  const root = openFolder(join(realpathSync(tmpdir()), "denofetch-"));
  process.env.DENOFETCH_TEST_TMP = root;
  process.on("exit", () => (process.env.DENOFETCH_TEST_KEEP ? console.error(`Kept ${root}`) : remove(root)));
  return root;
}

/** Nix builds as other users, who must be able to enter. */
function openFolder(prefix) {
  const folder = mkdtempSync(prefix);
  chmodSync(folder, 0o755);
  return folder;
}

function remove(folder) {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch {
    // Nix and Bazel leave read-only folders.
    execFileSync("chmod", ["-R", "u+w", folder]);
    rmSync(folder, { recursive: true, force: true });
  }
}

import { existsSync } from "node:fs";
import { chmod, mkdir, mkdtemp, readlink, rename, rm, symlink } from "node:fs/promises";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { TEST_CACHE } from "./paths.mjs";

/**
 * The folder `name` of the test cache, filled by `fill(folder)` on first use. It appears whole or not at all, so the
 * lock only saves work: two processes that both fill it still agree.
 */
export async function cachedFolder(name, fill) {
  const folder = join(TEST_CACHE, name);
  const lock = `${folder}.lock`;
  if (existsSync(folder)) return folder;
  await mkdir(dirname(folder), { recursive: true });
  while (!(await tryLock(lock))) await sleep(100);
  const draft = await mkdtemp(`${folder}.draft-`);
  try {
    if (existsSync(folder)) return folder;
    await fill(draft);
    await chmod(draft, 0o755);
    await rename(draft, folder).catch((error) => {
      if (!existsSync(folder)) throw error;
    });
    return folder;
  } finally {
    await rm(draft, { recursive: true, force: true });
    await rm(lock, { force: true });
  }
}

/** The lock is a link to its holder's process id, which makes taking it and naming the holder one step. */
async function tryLock(lock) {
  try {
    await symlink(String(process.pid), lock);
    return true;
  } catch (error) {
    if (error.code !== "EEXIST") throw error;
    const holder = await readlink(lock).catch(() => undefined);
    if (holder !== undefined && !isAlive(Number(holder))) await rm(lock, { force: true });
    return false;
  }
}

function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return error.code === "EPERM";
  }
}

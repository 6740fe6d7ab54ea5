import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { DenofetchError } from "@denofetch/core";
import { errorCode, sha256Hex } from "@denofetch/core/toolkit";
import { WORK_FOLDER } from "./state.ts";

const HEARTBEAT_MS = 1000;
/** How long a run may give no sign of life: one whose process we cannot see, and one whose id may have been reused. */
const SILENCE_MS = { elsewhere: 15_000, here: 120_000 };
const RUN_NAME = /^([0-9a-f]{8})-(\d+)-[0-9a-f]{8}$/;

export interface WorkFolder {
  /** On the same file system as the output, so that a rename moves things in. */
  path: string;
  release(): void;
}

/**
 * Waits until no other run writes to `out`. Each run makes a folder of its own and then looks for others, so two can
 * never both see none, and there is no lock that two could take over from a killed run.
 */
export async function acquireWorkFolder(
  out: string,
  { signal, onWait }: { signal?: AbortSignal; onWait?(): void },
): Promise<WorkFolder> {
  const shared = join(out, WORK_FOLDER);
  if (fs.lstatSync(shared, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw new DenofetchError("OUTPUT_IN_THE_WAY", `${shared} is not a folder, and denofetch needs that name.`, {
      hint: "Move it away, or choose another folder with --out.",
    });
  }
  const machine = machineId();
  const name = `${machine}-${process.pid}-${randomBytes(4).toString("hex")}`;
  const path = join(shared, name);
  let firstMade: string | undefined;
  let others: string[];
  for (let attempt = 0; ; attempt++) {
    signal?.throwIfAborted();
    try {
      const made = fs.mkdirSync(path, { recursive: true });
      firstMade ??= made;
    } catch (error) {
      // A run that ends removes the shared folder, and may do so between two of our steps.
      if (errorCode(error) === "ENOENT" && attempt < 3) continue;
      if (errorCode(error) !== "ENOENT") throw error;
      makeOneByOne(shared);
      await sleep(20, undefined, { signal });
      continue;
    }
    others = fs.readdirSync(shared).filter((other) => other !== name && RUN_NAME.test(other));
    if (!others.some((other) => isAlive(shared, other, machine))) break;
    fs.rmdirSync(path);
    if (attempt === 20) onWait?.();
    await sleep(10 + Math.random() * 80, undefined, { signal });
  }

  const heartbeat = setInterval(() => fs.utimes(path, new Date(), new Date(), () => {}), HEARTBEAT_MS).unref();
  const release = (): void => {
    clearInterval(heartbeat);
    process.off("exit", release);
    try {
      fs.rmSync(path, { recursive: true, force: true, maxRetries: 3, retryDelay: 10 });
      fs.rmdirSync(shared);
      // A failed first run leaves no empty output behind.
      for (let folder = out; firstMade && folder.length >= firstMade.length; folder = dirname(folder)) {
        fs.rmdirSync(folder);
      }
    } catch {
      // It is in use or not empty. The next run clears what is left of ours.
    }
  };
  process.on("exit", release);
  try {
    for (const other of others) fs.rmSync(join(shared, other), { recursive: true, force: true });
  } catch (error) {
    release();
    throw error;
  }
  return { path, release };
}

/** Unlike a recursive `mkdir`, which calls a read-only disk ENOENT, this throws the real reason. */
function makeOneByOne(folder: string): void {
  if (folder !== dirname(folder) && !fs.existsSync(dirname(folder))) makeOneByOne(dirname(folder));
  try {
    fs.mkdirSync(folder);
  } catch (error) {
    if (errorCode(error) !== "EEXIST" || fs.lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink()) throw error;
  }
}

/** Equal for two runs only if each can see the other's process. */
function machineId(): string {
  const namespace = fs.existsSync("/proc/self/ns/pid") ? fs.readlinkSync("/proc/self/ns/pid") : "";
  return sha256Hex(`${hostname()} ${namespace}`).slice(0, 8);
}

function isAlive(shared: string, name: string, machine: string): boolean {
  const stats = fs.lstatSync(join(shared, name), { throwIfNoEntry: false });
  if (!stats) return false;
  const silence = Math.abs(Date.now() - stats.mtimeMs);
  const [, itsMachine, pid] = RUN_NAME.exec(name)!;
  if (itsMachine !== machine) return silence < SILENCE_MS.elsewhere;
  return silence < SILENCE_MS.here && isRunning(Number(pid));
}

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // A killed process that nobody has waited for still takes signals.
    return process.platform !== "linux" || !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch (error) {
    return errorCode(error) !== "ESRCH";
  }
}

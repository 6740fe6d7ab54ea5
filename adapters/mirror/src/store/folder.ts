import { randomUUID } from "node:crypto";
import { type FileHandle, link, lstat, mkdir, open, readdir, realpath, rename, rm } from "node:fs/promises";
import { hostname } from "node:os";
import { dirname, join, sep } from "node:path";
import { DenofetchError } from "@denofetch/core";
import { errorCode, sha256Hex } from "@denofetch/core/toolkit";

const STAGING = ".incoming";
const ABANDONED_AFTER_MS = 24 * 60 * 60 * 1000;
const GITIGNORE = "# Written by denofetch. To commit this folder, delete this file.\n*\n";
const MACHINE = sha256Hex(hostname()).slice(0, 8);

export type Content = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** A finished file that no reader can see yet. */
export interface StagedFile {
  replace(path: string): Promise<void>;
  /** Does nothing, and gives false, if `path` is taken. */
  create(path: string): Promise<boolean>;
}

export async function unlessMissing<Result>(work: Promise<Result>): Promise<Result | undefined> {
  try {
    return await work;
  } catch (error) {
    if (["ENOENT", "ENOTDIR", "ENAMETOOLONG"].includes(errorCode(error) ?? "")) return undefined;
    throw error;
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) !== "ESRCH";
  }
}

/** File access that stays inside one folder, whatever links it holds. Files appear whole or not at all. */
export class Folder {
  readonly root: string;
  readonly #durable: boolean;

  /** `root` is a real path. A `durable` folder flushes each file to the disk before it appears. */
  constructor(root: string, durable: boolean) {
    this.root = root;
    this.#durable = durable;
  }

  /** The absolute path of something that exists. */
  async find(path: string): Promise<string | undefined> {
    const real = await unlessMissing(realpath(join(this.root, path)));
    if (real === undefined || real.startsWith(join(this.root, sep))) return real;
    throw new DenofetchError("MIRROR_DAMAGED", `${join(this.root, path)} leads out of the mirror, through a link.`, {
      hint: "Put a copy in the link's place.",
    });
  }

  async list(path: string): Promise<string[]> {
    const real = await this.find(path);
    return (real === undefined ? undefined : await unlessMissing(readdir(real))) ?? [];
  }

  async open(path: string): Promise<FileHandle | undefined> {
    const real = await this.find(path);
    return real === undefined ? undefined : unlessMissing(open(real));
  }

  async read(path: string): Promise<Buffer | undefined> {
    const file = await this.open(path);
    return file?.readFile().finally(() => file.close());
  }

  async remove(path: string): Promise<void> {
    if (await this.find(path)) await rm(join(this.root, path), { force: true });
  }

  /** Writes `content` aside, for `place` to put somewhere or to refuse. */
  async stage<Result>(content: Content, place: (file: StagedFile) => Promise<Result>): Promise<Result> {
    const staged = await this.#prepare(`${STAGING}/${MACHINE}-${process.pid}-${randomUUID()}`);
    try {
      const file = await open(staged, "wx");
      try {
        for await (const chunk of content) await file.writeFile(chunk);
        if (this.#durable) await file.sync();
      } finally {
        await file.close();
      }
      return await place({
        replace: async (path) => rename(staged, await this.#prepare(path)),
        create: async (path) => this.#create(staged, await this.#prepare(path)),
      });
    } finally {
      await rm(staged, { force: true });
    }
  }

  /**
   * Keeps a new folder out of Git, and away from `deno fmt` and `deno lint`, which follow .gitignore. A folder that
   * holds anything but `ours` may be one that the user commits, and is left as it is.
   */
  async ignoreIfEmpty(ours: readonly string[] = []): Promise<void> {
    if ((await readdir(this.root)).some((name) => name !== STAGING && !ours.includes(name))) return;
    await this.stage([Buffer.from(GITIGNORE)], (file) => file.create(".gitignore"));
  }

  /** Removes the unfinished files of runs that were killed. */
  async sweep(): Promise<void> {
    for (const name of await this.list(STAGING)) {
      const [, machine, pid] = /^([0-9a-f]{8})-(\d+)-[0-9a-f-]{36}$/.exec(name) ?? [];
      const stats = pid && (await unlessMissing(lstat(join(this.root, STAGING, name))));
      if (!stats) continue;
      const isOrphan = machine === MACHINE && !isRunning(Number(pid));
      if (isOrphan || Date.now() - stats.mtimeMs > ABANDONED_AFTER_MS) await this.remove(`${STAGING}/${name}`);
    }
  }

  /** Makes the folders above `path` one by one, so that none is made beyond a link. */
  async #prepare(path: string): Promise<string> {
    const parent = dirname(path);
    if (parent !== "." && !(await this.find(parent))) await mkdir(await this.#prepare(parent), { recursive: true });
    return join(this.root, path);
  }

  async #create(staged: string, target: string): Promise<boolean> {
    try {
      await link(staged, target);
    } catch (error) {
      if (errorCode(error) === "EEXIST") return false;
      if (!["EPERM", "ENOTSUP", "ENOSYS"].includes(errorCode(error) ?? "")) throw error;
      // Portable disks (FAT, exFAT) have no hard links.
      if (await unlessMissing(lstat(target))) return false;
      await rename(staged, target);
    }
    return true;
  }
}

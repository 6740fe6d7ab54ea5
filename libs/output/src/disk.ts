import { createHash } from "node:crypto";
import { closeSync, lstatSync, openSync, readdirSync, readlinkSync, readSync, type Stats } from "node:fs";
import type { FolderEntry } from "./state.ts";

export function parentOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf("/"), 0));
}

/** Whether the file was last touched before `time`, also where the file system counts in whole seconds. */
export function isOlderThan(ctimeMs: number, time: number): boolean {
  return ctimeMs + (ctimeMs % 1000 === 0 ? 2000 : 0) < time;
}

let readBuffer: Buffer | undefined;

function digestOfFile(file: string): string {
  const buffer = (readBuffer ??= Buffer.allocUnsafe(2 ** 18));
  const hash = createHash("sha256");
  const descriptor = openSync(file, "r");
  try {
    for (let size; (size = readSync(descriptor, buffer)) > 0;) hash.update(buffer.subarray(0, size));
  } finally {
    closeSync(descriptor);
  }
  return hash.digest("base64url");
}

/** Looks at what is below a folder, and never through a link. It remembers folders, so make a new one after changes. */
export class Disk {
  readonly root: string;
  readonly #verifiedAt: number;
  readonly #isFolder = new Map([["", true]]);
  /** Folders that are new, or below one. Their files may have been moved here with their old times. */
  readonly #unsettled = new Set<string>();

  /** A file that is older than `verifiedAt` is taken to hold what was recorded. */
  constructor(root: string, verifiedAt = 0) {
    this.root = root;
    this.#verifiedAt = verifiedAt;
  }

  stat(path: string): Stats | undefined {
    if (!this.isFolder(parentOf(path))) return undefined;
    return lstatSync(`${this.root}/${path}`, { throwIfNoEntry: false });
  }

  isFolder(path: string): boolean {
    const known = this.#isFolder.get(path);
    if (known !== undefined) return known;
    const stats = this.stat(path);
    const answer = stats?.isDirectory() ?? false;
    this.#isFolder.set(path, answer);
    if (answer && !this.#isSettled(path, stats!)) this.#unsettled.add(path);
    return answer;
  }

  children(path: string): string[] {
    return readdirSync(`${this.root}/${path}`)
      .sort()
      .map((name) => `${path}/${name}`);
  }

  /** `path`, and all below it. */
  walk(path: string): string[] {
    return this.isFolder(path) ? [path, ...this.children(path).flatMap((child) => this.walk(child))] : [path];
  }

  /** Whether `path` is as `entry` says. */
  holds(path: string, [, kind, size, digest]: FolderEntry): boolean {
    if (kind === "folder") return this.isFolder(path);
    const stats = this.stat(path);
    if (!stats) return false;
    const file = `${this.root}/${path}`;
    if (kind === "link") return stats.isSymbolicLink() && readlinkSync(file).replaceAll("\\", "/") === digest;
    if (!stats.isFile() || stats.size !== size) return false;
    if (process.platform !== "win32" && (kind === "executable") !== ((stats.mode & 0o100) !== 0)) return false;
    return this.#isSettled(path, stats) || digestOfFile(file) === digest;
  }

  /** The entry for what is at `path`, under the name `name`. */
  describe(path: string, name: string): FolderEntry | undefined {
    const stats = this.stat(path);
    const file = `${this.root}/${path}`;
    if (stats?.isDirectory()) return [name, "folder", 0, ""];
    if (stats?.isSymbolicLink()) return [name, "link", 0, readlinkSync(file).replaceAll("\\", "/")];
    if (stats?.isFile()) return [name, stats.mode & 0o100 ? "executable" : "file", stats.size, digestOfFile(file)];
    return undefined;
  }

  #isSettled(path: string, { ctimeMs }: Stats): boolean {
    return isOlderThan(ctimeMs, this.#verifiedAt) && !this.#unsettled.has(parentOf(path));
  }
}

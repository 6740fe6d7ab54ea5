import { createHash } from "node:crypto";
import { closeSync, lstatSync, openSync, readdirSync, readlinkSync, readSync, type Stats } from "node:fs";
import { type Entry, parentOf } from "./entry.ts";
import { findHiddenFolders, HIDING_PLACE } from "./hidden-folders.ts";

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
  readonly #hidden: ReadonlySet<string>;
  readonly #isFolder = new Map([["", true]]);
  /** Folders that changed since `verifiedAt`, or lie below one. Their files may have been moved here with old times. */
  readonly #changedFolders = new Set<string>();

  /** A file that is older than `verifiedAt` is taken to hold what was recorded. */
  constructor(root: string, verifiedAt = 0) {
    this.root = root;
    this.#verifiedAt = verifiedAt;
    this.#hidden = findHiddenFolders(root);
    if (this.#hidden.size > 0 && !isOlderThan(lstatSync(`${root}/${HIDING_PLACE}`).ctimeMs, verifiedAt)) {
      this.#changedFolders.add("");
    }
  }

  /** Where `path` really is, as an absolute path. That differs for one in a hidden folder. */
  locate(path: string): string {
    const isHidden = this.#hidden.size > 0 && this.#hidden.has(path.split("/", 1)[0]!);
    return isHidden ? `${this.root}/${HIDING_PLACE}/${path}` : `${this.root}/${path}`;
  }

  stat(path: string): Stats | undefined {
    if (!this.isFolder(parentOf(path))) return undefined;
    return lstatSync(this.locate(path), { throwIfNoEntry: false });
  }

  isFolder(path: string): boolean {
    const known = this.#isFolder.get(path);
    if (known !== undefined) return known;
    const stats = this.stat(path);
    const answer = stats?.isDirectory() ?? false;
    this.#isFolder.set(path, answer);
    if (answer && !this.#isUnchanged(path, stats!)) this.#changedFolders.add(path);
    return answer;
  }

  children(path: string): string[] {
    return readdirSync(this.locate(path))
      .sort()
      .map((name) => `${path}/${name}`);
  }

  /** `path`, and all below it. */
  walk(path: string): string[] {
    return this.isFolder(path) ? [path, ...this.children(path).flatMap((child) => this.walk(child))] : [path];
  }

  /** Whether `path` is as `entry` says. */
  holds(path: string, { kind, size, digest }: Entry): boolean {
    if (kind === "folder") return this.isFolder(path);
    const stats = this.stat(path);
    if (!stats) return false;
    if (kind === "link") return stats.isSymbolicLink() && this.#targetOf(path) === digest;
    if (!stats.isFile() || stats.size !== size) return false;
    if (process.platform !== "win32" && (kind === "executable") !== ((stats.mode & 0o100) !== 0)) return false;
    return this.#isUnchanged(path, stats) || digestOfFile(this.locate(path)) === digest;
  }

  /** The entry for what is at `path`, under the name `name`. */
  describe(path: string, name: string): Entry | undefined {
    const stats = this.stat(path);
    if (stats?.isDirectory()) return { path: name, kind: "folder", size: 0, digest: "" };
    if (stats?.isSymbolicLink()) return { path: name, kind: "link", size: 0, digest: this.#targetOf(path) };
    if (!stats?.isFile()) return undefined;
    const kind = stats.mode & 0o100 ? "executable" : "file";
    return { path: name, kind, size: stats.size, digest: digestOfFile(this.locate(path)) };
  }

  #targetOf(link: string): string {
    return readlinkSync(this.locate(link)).replaceAll("\\", "/");
  }

  #isUnchanged(path: string, { ctimeMs }: Stats): boolean {
    return isOlderThan(ctimeMs, this.#verifiedAt) && !this.#changedFolders.has(parentOf(path));
  }
}

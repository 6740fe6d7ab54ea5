import { createHash, hash } from "node:crypto";
import * as fs from "node:fs";
import { DenofetchError } from "@denofetch/core";
import { errorCode } from "@denofetch/core/toolkit";
import type { FolderEntry } from "@denofetch/output";

type EntryKind = "file" | "executable" | "link" | "folder";

export function parentOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf("/"), 0));
}

function makeFolder(folder: string, needsChmod: boolean): void {
  try {
    fs.mkdirSync(folder, 0o755);
  } catch (error) {
    // A file system that ignores case may know it by another spelling.
    if (errorCode(error) !== "EEXIST" || !fs.lstatSync(folder).isDirectory()) throw error;
  }
  if (needsChmod) fs.chmodSync(folder, 0o755);
}

/** Makes each folder below `root` once. */
export class FolderMaker {
  readonly #made = new Set([""]);

  constructor(
    private readonly root: string,
    private readonly needsChmod: boolean,
  ) {}

  makeParentOf(path: string): void {
    const folder = parentOf(path);
    if (this.#made.has(folder)) return;
    this.makeParentOf(folder);
    makeFolder(`${this.root}/${folder}`, this.needsChmod);
    this.#made.add(folder);
  }
}

export interface OpenFile {
  write(bytes: Uint8Array): void;
  close(): void;
}

function writeAll(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += fs.writeSync(descriptor, bytes, done, bytes.length - done);
}

/** Writes one part, and notes what it holds. Paths are relative to the part, and "" is the part itself. */
export class PartWriter {
  readonly #entries = new Map<string, FolderEntry>();

  constructor(
    private readonly root: string,
    private readonly needsChmod: boolean,
  ) {}

  get count(): number {
    return this.#entries.size;
  }

  entries(): FolderEntry[] {
    return [...this.#entries.values()].sort(([a], [b]) => (a < b ? -1 : 1));
  }

  kindOf(path: string): EntryKind | undefined {
    const [, kind] = this.#entries.get(path) ?? [];
    return kind;
  }

  folder(path: string): void {
    const kind = this.kindOf(path);
    if (kind === "folder") return;
    if (kind) throw clash(path);
    if (path !== "") this.folder(parentOf(path));
    makeFolder(this.#absolute(path), this.needsChmod);
    this.#entries.set(path, [path, "folder", 0, ""]);
  }

  file(path: string, bytes: Uint8Array, executable: boolean): void {
    const descriptor = this.#create(path, executable);
    try {
      writeAll(descriptor, bytes);
    } finally {
      fs.closeSync(descriptor);
    }
    this.#entries.set(path, [
      path,
      executable ? "executable" : "file",
      bytes.length,
      hash("sha256", bytes, "base64url"),
    ]);
  }

  /** For a file that comes in pieces. */
  open(path: string, executable: boolean): OpenFile {
    const descriptor = this.#create(path, executable);
    const digest = createHash("sha256");
    let size = 0;
    return {
      write(bytes) {
        writeAll(descriptor, bytes);
        digest.update(bytes);
        size += bytes.length;
      },
      close: () => {
        fs.closeSync(descriptor);
        this.#entries.set(path, [path, executable ? "executable" : "file", size, digest.digest("base64url")]);
      },
    };
  }

  read(path: string): Buffer {
    return fs.readFileSync(this.#absolute(path));
  }

  /** Removes a file, or a folder with all that it holds. */
  remove(path: string): void {
    fs.rmSync(this.#absolute(path), { recursive: true });
    for (const other of this.#entries.keys()) {
      if (other === path || other.startsWith(`${path}/`)) this.#entries.delete(other);
    }
  }

  /** Like `rmdir -p`, which stops at `top`. */
  removeEmptyParents(path: string, top: string): void {
    for (let folder = parentOf(path); folder !== top; folder = parentOf(folder)) {
      if (fs.readdirSync(this.#absolute(folder)).length > 0) return;
      this.remove(folder);
    }
  }

  /** Nothing may be written after this. */
  links(links: readonly { path: string; target: string }[]): void {
    for (const { path } of links) if (this.kindOf(path)) this.remove(path);
    for (const { path } of links) if (path !== "") this.folder(parentOf(path));
    for (const { path, target } of links) {
      if (this.kindOf(path)) throw clash(path);
      // Windows must be told the kind of a target that is not there yet.
      fs.symlinkSync(target, this.#absolute(path), /(^|\/)\.bin\/[^/]+$/.test(this.#absolute(path)) ? "file" : "dir");
      this.#entries.set(path, [path, "link", 0, target]);
    }
  }

  #absolute(path: string): string {
    return path === "" ? this.root : `${this.root}/${path}`;
  }

  #create(path: string, executable: boolean): number {
    if (this.kindOf(path) === "folder") throw clash(path);
    if (path !== "") this.folder(parentOf(path));
    const file = this.#absolute(path);
    const mode = executable ? 0o755 : 0o644;
    let descriptor: number;
    try {
      descriptor = fs.openSync(file, "wx", mode);
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw error;
      // The last of two wins, also where they differ only in a case that the file system ignores.
      if (!this.#entries.has(path)) this.#forgetOtherSpellings(path);
      fs.unlinkSync(file);
      descriptor = fs.openSync(file, "wx", mode);
    }
    if (this.needsChmod) fs.fchmodSync(descriptor, mode);
    return descriptor;
  }

  #forgetOtherSpellings(path: string): void {
    const fold = (name: string): string => name.normalize().toLowerCase();
    for (const other of this.#entries.keys()) if (fold(other) === fold(path)) this.#entries.delete(other);
  }
}

function clash(path: string): DenofetchError {
  return new DenofetchError("OUTPUT_PATH", `${JSON.stringify(path)} is to be both a folder and a file or link.`, {
    hint: "Leave its package out with --exclude.",
  });
}

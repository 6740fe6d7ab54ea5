import { type Dirent, lstatSync, readdirSync, readFileSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { errorCode } from "../errors.ts";

export type FileKind = "file" | "folder" | "link" | "other";

export interface ListedEntry {
  name: string;
  /** A link is not followed. */
  kind: FileKind;
}

/**
 * Reads a run's inputs. The command line hands in a reader that records what was read, so that it can skip the next
 * run if none of that has changed. Paths are absolute.
 */
export interface FileReader {
  /** Gives nothing if the file does not exist. */
  read(path: string): Buffer | undefined;
  /** Follows links. Gives nothing if the path does not exist, or may not be looked at. */
  kindOf(path: string): Exclude<FileKind, "link"> | undefined;
  /** Sorted by name. Empty if the folder does not exist, or may not be read. */
  list(folder: string): ListedEntry[];
  /** A link's target, as written. Gives nothing for a path that is no link. */
  readLink(path: string): string | undefined;
  /** The path with every link followed. Gives nothing if it does not exist. */
  realPath(path: string): string | undefined;
}

function kindFrom(entry: Pick<Dirent, "isFile" | "isDirectory">): Exclude<FileKind, "link"> {
  return entry.isFile() ? "file" : entry.isDirectory() ? "folder" : "other";
}

function unlessAbsent<Result>(look: () => Result): Result | undefined {
  try {
    return look();
  } catch (error) {
    if (errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

/** Reads the disk, and records nothing. */
export const diskReader: FileReader = {
  read: (path) => unlessAbsent(() => readFileSync(path)),
  kindOf(path) {
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      return stats && kindFrom(stats);
    } catch {
      return undefined;
    }
  },
  list(folder) {
    try {
      return readdirSync(folder, { withFileTypes: true })
        .map((entry): ListedEntry => ({ name: entry.name, kind: entry.isSymbolicLink() ? "link" : kindFrom(entry) }))
        .sort((a, b) => (a.name < b.name ? -1 : 1));
    } catch {
      return [];
    }
  },
  readLink: (path) => unlessAbsent(() => (lstatSync(path).isSymbolicLink() ? readlinkSync(path) : undefined)),
  realPath: (path) => unlessAbsent(() => realpathSync(path)),
};

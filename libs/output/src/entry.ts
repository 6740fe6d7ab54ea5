/**
 * One thing on disk, as a builder reports it and as the state file stores it. `path` is relative to its part, and
 * empty for the part itself. `digest` is the SHA-256 of a file, in base64url, or the target of a link. One marked
 * `found` was there already, so it is never changed or removed.
 */
export type FolderEntry = [
  path: string,
  kind: "file" | "executable" | "link" | "folder",
  size: number,
  digest: string,
  mark?: "found",
];

/** A `FolderEntry` with names for its fields. */
export interface Entry {
  path: string;
  kind: FolderEntry[1];
  size: number;
  digest: string;
  /** Someone else put it there. */
  isForeign?: boolean;
}

export function fromStored([path, kind, size, digest, mark]: FolderEntry): Entry {
  return { path, kind, size, digest, isForeign: mark !== undefined };
}

export function toStored({ path, kind, size, digest, isForeign }: Entry): FolderEntry {
  return isForeign ? [path, kind, size, digest, "found"] : [path, kind, size, digest];
}

/** The entry's path below the output folder. */
export function entryPath(part: { path: string }, entry: Entry): string {
  return entry.path === "" ? part.path : `${part.path}/${entry.path}`;
}

export function parentOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf("/"), 0));
}

import type { PluginContext } from "@denofetch/core";
import type { FolderEntry } from "./entry.ts";
import type { Hiding } from "./hidden-folders.ts";

/** A file, a link or a folder that is built as one. No part lies inside another. */
export interface FolderPart {
  path: string;
  /** Changes whenever the part's content would. */
  key: string;
  /** Work to do on it once all parts are in place. What that leaves in the part counts as ours. */
  needsFinish?: boolean;
}

export interface FolderUpdate<Part extends FolderPart> {
  parts: readonly Part[];
  /** Makes each of `parts` at its path below `staging`, and says what it made. */
  build(parts: readonly Part[], staging: string): Promise<FolderEntry[][]>;
  finish?(parts: readonly Part[]): Promise<void>;
  /** Names for what the caller makes outside the folder. Those of an earlier run that are not among them are `undo`ne. */
  outside?: { names: readonly string[]; undo(name: string): void };
  /** Whether a file that someone else wrote may stand in for ours. */
  accepts?(ours: Buffer, theirs: Buffer): boolean;
  /** Whether someone else's file, in a folder that is otherwise all ours, may be removed with that folder. */
  isDisposable?(path: string): boolean;
  /** Keeps the folder out of the way of Deno's tools and of git. A `check` does not insist on it. */
  hiding?: Hiding;
  /** Write nothing, read every byte, and throw if anything would change. */
  check?: boolean;
  /** Build every part again, even one that is whole. */
  rebuild?: boolean;
  /** With it, files that were not touched since the last run are not read. */
  cacheDir?: string;
  log?: PluginContext["log"];
  signal?: AbortSignal;
}

export interface FolderResult {
  changed: boolean;
  firstRun: boolean;
}

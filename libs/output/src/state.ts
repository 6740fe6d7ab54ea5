import { closeSync, fstatSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DenofetchError, type FileReader } from "@denofetch/core";
import { compareText, decodeText, errorCode, isContainedPath, readTextFile } from "@denofetch/core/toolkit";
import { type Entry, type FolderEntry, fromStored, toStored } from "./entry.ts";

export const STATE_FILE = ".denofetch-state";
/** Exists only while a run writes, or after one was killed. */
export const WORK_FOLDER = ".denofetch-tmp";
const STATE_VERSION = 1;
/** A state of many megabytes is written in pieces, so that it is never in memory twice. */
const PIECE_LENGTH = 2 ** 16;

export interface PartRecord {
  path: string;
  key: string;
  /** A run was stopped while `moving` the part in, or while `finishing` it in place. */
  stopped?: "moving" | "finishing";
  /** Folders come before what they hold. */
  entries: Entry[];
}

type StoredRecord = Omit<PartRecord, "entries"> & { entries: FolderEntry[] };

export interface State {
  /** After a stopped run or a merge, several may have one path. */
  records: PartRecord[];
  /** What the writer made outside the folder, in its own words. */
  outside: string[];
  /** Differs whenever the file was written or copied. Absent if there is no file. */
  identity?: string;
  /** Some of the file could not be read, so `records` may be incomplete. */
  damaged: boolean;
}

/** A run saves its state more than once, and need not format unchanged entries again. */
export type FormattedEntries = Map<Entry[], string>;

/** One part a line, so that git can merge it and a damaged copy can be read in part. */
export function writeState(
  file: string,
  records: readonly PartRecord[],
  outside: readonly string[],
  formatted: FormattedEntries,
): void {
  const notes = outside.length > 0 ? `"outside":${JSON.stringify(outside)},` : "";
  const descriptor = openSync(file, "w");
  try {
    let text = `{"version":${STATE_VERSION},${notes}"parts":[\n`;
    records
      .toSorted((a, b) => compareText(a.path, b.path))
      .forEach(({ path, key, stopped, entries }, index) => {
        if (!formatted.has(entries)) formatted.set(entries, JSON.stringify(entries.map(toStored)));
        text += `${index > 0 ? ",\n" : ""}${JSON.stringify({ path, key, stopped }).slice(0, -1)},"entries":${formatted.get(entries)}}`;
        if (text.length < PIECE_LENGTH) return;
        writeFileSync(descriptor, text);
        text = "";
      });
    writeFileSync(descriptor, `${text}\n]}\n`);
  } finally {
    closeSync(descriptor);
  }
}

export function fileIdentity(stats: { ino: number; size: number; ctimeMs: number }): string {
  return `${stats.ino}:${stats.size}:${stats.ctimeMs}`;
}

export function readState(out: string): State {
  const file = join(out, STATE_FILE);
  let descriptor: number;
  try {
    descriptor = openSync(file, "r");
  } catch (error) {
    if (errorCode(error) === "ENOENT") return { records: [], outside: [], damaged: false };
    throw error;
  }
  try {
    const identity = fileIdentity(fstatSync(descriptor));
    return { ...parseState(decodeText(readFileSync(descriptor)), file), identity };
  } finally {
    closeSync(descriptor);
  }
}

/** The files and folders that denofetch wrote in `out`, as absolute paths. */
export function writtenPaths(out: string, files?: FileReader): string[] {
  const file = join(out, STATE_FILE);
  const text = readTextFile(file, files);
  return text === undefined ? [] : parseState(text, file).records.map(({ path }) => join(out, path));
}

function parseState(text: string, file: string): Omit<State, "identity"> {
  const whole = tryParse(text) as Record<string, unknown> | null | undefined;
  const version = Number(whole?.version ?? /^\{"version":(\d+)/m.exec(text)?.[1]);
  if (version > STATE_VERSION) {
    const message = `${file} has format version ${version}, which is newer than this denofetch reads (${STATE_VERSION}).`;
    throw new DenofetchError("STATE_TOO_NEW", message, { hint: "Upgrade denofetch, or choose another --out." });
  }
  const parts = Array.isArray(whole?.parts) ? (whole.parts as unknown[]) : undefined;
  const records = (parts ?? text.split("\n").map((line) => tryParse(line.replace(/,$/, ""))))
    .filter(isRecord)
    .map((record) => ({ ...record, entries: record.entries.map(fromStored) }));
  const outside = Array.isArray(whole?.outside) ? whole.outside.map(String) : [];
  return { records, outside, damaged: records.length !== parts?.length };
}

function tryParse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** A state can arrive in a repository, so its paths are not trusted. */
function isRecord(value: unknown): value is StoredRecord {
  const { path, key, entries } = (value ?? {}) as Partial<StoredRecord>;
  if (typeof path !== "string" || !isContainedPath(path) || typeof key !== "string") return false;
  return Array.isArray(entries) && entries.every(isEntry);
}

function isEntry(value: unknown): boolean {
  const [path] = Array.isArray(value) ? (value as unknown[]) : [];
  return typeof path === "string" && (path === "" || isEntryPath(path));
}

/** Packages hold names such as `a:b` and `a\b`, which are ordinary outside Windows. */
function isEntryPath(path: string): boolean {
  return process.platform === "win32" ? isContainedPath(path) : !/(^|\/)\.{0,2}(\/|$)|\0/.test(path);
}

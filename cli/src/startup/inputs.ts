import fs, { type Dirent } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

/** How a path was looked at, which decides what counts as a change to it. */
export type Look = "content" | "listing" | "link" | "real path";
export type Input = [look: Look, path: string, signature: string];
type AnyFunction = (...args: unknown[]) => unknown;

const LOOKS: Record<string, Look> = {
  access: "content",
  createReadStream: "content",
  exists: "content",
  open: "content",
  readFile: "content",
  stat: "content",
  opendir: "listing",
  readdir: "listing",
  lstat: "link",
  readlink: "link",
  realpath: "real path",
};

const { lstatSync, readdirSync, readlinkSync, realpathSync, statSync } = fs;

/** Differs once looking at `path` would give another answer. */
export function signatureOf(look: Look, path: string): string {
  try {
    if (look === "real path") return realpathSync.native(path);
    if (look === "listing") {
      const describe = (entry: Dirent): string =>
        `${entry.name}${entry.isFile() ? "" : entry.isDirectory() ? "/" : "@"}`;
      return readdirSync(path, { withFileTypes: true }).map(describe).sort().join("\0");
    }
    const stats = (look === "link" ? lstatSync : statSync)(path, { throwIfNoEntry: false });
    if (!stats) return "absent";
    if (stats.isSymbolicLink()) return `link ${readlinkSync(path)}`;
    if (stats.isDirectory()) return "folder";
    // Where times are whole seconds, a second edit may get the time of the first.
    const isSettled = stats.isFile() && (stats.ctimeMs % 1000 !== 0 || Date.now() - stats.ctimeMs > 2000);
    return isSettled ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : `unknown ${Math.random()}`;
  } catch (error) {
    return `error ${(error as NodeJS.ErrnoException).code}`;
  }
}

/**
 * Notes each path that this process looks at, as it was the first time. Watching `node:fs` itself means that no
 * reader, ours or a library's, can be forgotten. A file that the process replaces is noted as it then is.
 */
export function recordInputs(isExempt: (path: string) => boolean): () => Input[] {
  const inputs = new Map<string, Input>();
  let isPaused = false;
  const record = (look: Look, path: string): void => {
    isPaused = true;
    inputs.set(look + path, [look, path, signatureOf(look, path)]);
    isPaused = false;
  };
  const note = (look: Look, given: unknown, options: unknown): void => {
    if (isPaused || typeof given === "number" || (typeof options === "string" && /^[wa]x?$/.test(options))) return;
    const text = given instanceof URL ? fileURLToPath(given) : String(given);
    if (isExempt(text)) return;
    const path = resolve(text);
    if (inputs.has(look + path)) return;
    record(look, path);
    if (look !== "listing" || !(options as { recursive?: boolean } | undefined)?.recursive) return;
    for (const entry of readdirSync(path, { recursive: true, withFileTypes: true })) {
      if (entry.isDirectory()) record(look, resolve(entry.parentPath, entry.name));
    }
  };

  const undo: (() => void)[] = [];
  const wrap = (owner: object, key: string, around: (original: AnyFunction, args: unknown[]) => unknown): void => {
    const functions = owner as Record<string, AnyFunction | undefined>;
    const original = functions[key];
    if (!original) return;
    const watched = (...args: unknown[]): unknown => around(original, args);
    functions[key] = Object.defineProperties(watched, Object.getOwnPropertyDescriptors(original));
    undo.push(() => (functions[key] = original));
  };
  for (const [name, look] of Object.entries(LOOKS)) {
    const around = (original: AnyFunction, args: unknown[]): unknown => {
      note(look, args[0], args[1]);
      return original(...args);
    };
    wrap(fs, name, around);
    wrap(fs, `${name}Sync`, around);
    wrap(fs.promises, name, around);
  }
  wrap(fs.promises, "rename", async (original, args) => {
    await original(...args);
    const path = resolve(String(args[1]));
    for (const look of ["content", "link", "real path"] as const) if (inputs.has(look + path)) record(look, path);
  });
  return () => {
    for (const each of undo) each();
    return [...inputs.values()];
  };
}

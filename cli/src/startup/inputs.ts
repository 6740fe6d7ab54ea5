import fs, { type Dirent } from "node:fs";
import { dirname, resolve, sep } from "node:path";

/** How a path was looked at, which decides what counts as a change to it. */
export type Look = "content" | "listing" | "link" | "real path";
export type Input = [look: Look, path: string, signature: string];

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
 * reader, ours or a library's, can be forgotten. Paths below `cacheDir` are left out, and so are those below a folder
 * whose `stateFile` was opened, since that file lists them.
 */
export function recordInputs(cacheDir: string, stateFile: string): () => Input[] {
  const inputs = new Map<string, Input>();
  const skipped = [cacheDir + sep, "/proc/"];
  let isPaused = false;
  const note = (look: Look, given: unknown, options: unknown): void => {
    if (isPaused || typeof given === "number" || (typeof options === "string" && /^[wa]x?$/.test(options))) return;
    const text = given instanceof URL ? decodeURIComponent(given.pathname) : String(given);
    if (text.endsWith(sep + stateFile) && !skipped.includes(dirname(text) + sep)) skipped.push(dirname(text) + sep);
    if (skipped.some((folder) => text.startsWith(folder))) return;
    const path = resolve(text);
    if (inputs.has(look + path)) return;
    isPaused = true;
    inputs.set(look + path, [look, path, signatureOf(look, path)]);
    if (look === "listing" && (options as { recursive?: boolean } | undefined)?.recursive) {
      for (const entry of readdirSync(path, { recursive: true, withFileTypes: true })) {
        const folder = resolve(entry.parentPath, entry.name);
        if (entry.isDirectory()) inputs.set(look + folder, [look, folder, signatureOf(look, folder)]);
      }
    }
    isPaused = false;
  };

  const undo: (() => void)[] = [];
  for (const [name, look] of Object.entries(LOOKS)) {
    const places = [
      [fs, name],
      [fs, `${name}Sync`],
      [fs.promises, name],
    ] as unknown as [Record<string, unknown>, string][];
    for (const [owner, key] of places) {
      const original = owner[key];
      if (typeof original !== "function") continue;
      const watched = (...args: unknown[]): unknown => (note(look, args[0], args[1]), original(...args));
      owner[key] = Object.defineProperties(watched, Object.getOwnPropertyDescriptors(original));
      undo.push(() => (owner[key] = original));
    }
  }
  return () => {
    for (const each of undo) each();
    return [...inputs.values()];
  };
}

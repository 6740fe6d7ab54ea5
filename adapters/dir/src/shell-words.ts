// Words for a POSIX shell.
import { relative, sep } from "node:path";

export function quote(text: string): string {
  return /^[\w./:@=,-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** `path` as a command's argument: relative if it is below `cwd`, and never to be taken for a flag. */
export function pathArgument(path: string, cwd: string): string {
  const near = relative(cwd, path);
  return quote(near.split(sep)[0] === ".." ? path : near.replace(/^(?=-|$)/, "./"));
}

/** `path` in a form that holds in any working directory. */
export function absolutePath(path: string, cwd: string): string {
  const near = relative(cwd, path);
  if (near.split(sep)[0] === ".." || process.platform === "win32") return quote(path);
  return /^[\w./-]*$/.test(near) ? `"$PWD${near && "/"}${near}"` : `"$PWD"/${quote(near)}`;
}

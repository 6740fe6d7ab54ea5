import { createHash } from "node:crypto";
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";

export const sha256 = (content) => createHash("sha256").update(content).digest("hex");

/** In a file map, text and bytes stand for themselves, and anything else for its JSON. */
export function toBytes(content) {
  if (typeof content === "string" || ArrayBuffer.isView(content)) return Buffer.from(content);
  return Buffer.from(`${JSON.stringify(content, null, 2)}\n`);
}

export function writeFiles(dir, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), toBytes(content));
  }
}

/** `[path, Dirent]` for all but the folders below `dir`, sorted. */
function* walk(dir, follow, prefix = "") {
  for (const entry of readdirSync(join(dir, prefix), { withFileTypes: true }).sort((a, b) =>
    a.name < b.name ? -1 : 1,
  )) {
    const path = prefix + entry.name;
    const kind = follow && entry.isSymbolicLink() ? statSync(join(dir, path)) : entry;
    if (kind.isDirectory()) yield* walk(dir, follow, `${path}/`);
    else yield [path, kind];
  }
}

/** A folder as a file map, from path to bytes. */
export function readFiles(dir) {
  const files = [...walk(dir, false)].filter(([, kind]) => kind.isFile());
  return Object.fromEntries(files.map(([path]) => [path, readFileSync(join(dir, path))]));
}

/**
 * A folder in a form for `toEqual`: from each path to `file <sha256>`, `executable <sha256>` or `link <target>`.
 * Empty folders do not count.
 *
 * An output is shown as Deno sees it, so that those of all adapters compare: without its .gitignore, and with the files
 * behind the link `npm` listed below `npm/`. With `raw`, it is shown as it lies on disk.
 */
export function readTree(
  dir,
  { ignore = /^\.denofetch-state(\/|$)/, executableBits = true, followLinks = false, raw = false } = {},
) {
  const shownAs = raw ? (path) => path : pathsForDeno(dir);
  const tree = {};
  for (const [realPath, kind] of walk(dir, followLinks)) {
    const [file, path] = [join(dir, realPath), shownAs(realPath)];
    if (path === undefined || ignore?.test(path)) continue;
    if (kind.isSymbolicLink()) tree[path] = `link ${readlinkSync(file)}`;
    else
      tree[path] =
        `${executableBits && statSync(file).mode & 0o100 ? "executable" : "file"} ${sha256(readFileSync(file))}`;
  }
  return tree;
}

function pathsForDeno(dir) {
  const isOutput = existsSync(join(dir, ".denofetch-state"));
  const npm = join(dir, "npm");
  const linksNpm =
    lstatSync(npm, { throwIfNoEntry: false })?.isSymbolicLink() && readlinkSync(npm) === "node_modules/npm";
  return (path) => {
    if ((isOutput && path === ".gitignore") || (linksNpm && path === "npm")) return undefined;
    return linksNpm ? path.replace(/^node_modules\/npm\//, "npm/") : path;
  };
}

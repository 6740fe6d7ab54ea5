import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, readlinkSync, statSync, writeFileSync } from "node:fs";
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

/** Whether the entry is a link by which a DENO_DIR keeps one of its folders in `node_modules`, away from Deno's tools. */
const isHiddenFolder = (folder, entry) =>
  entry.isSymbolicLink() && readlinkSync(join(folder, entry.name)) === `node_modules/${entry.name}`;

/** `[path, Dirent]` for all but the folders below `dir`, sorted. A hidden folder is listed at the path of its link. */
function* walk(dir, options = {}, prefix = "") {
  const folder = join(dir, prefix);
  const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  const hidden = options.raw ? [] : entries.filter((entry) => isHiddenFolder(folder, entry));
  for (const entry of entries) {
    if (entry.name === "node_modules" && hidden.length > 0) continue;
    const path = prefix + entry.name;
    const isFollowed = hidden.includes(entry) || (options.followLinks && entry.isSymbolicLink());
    const kind = isFollowed ? statSync(join(dir, path)) : entry;
    if (kind.isDirectory()) yield* walk(dir, options, `${path}/`);
    else yield [path, kind];
  }
}

/** What the dir adapter writes beside the plan's files. Deno's mark on a package is named after the project's path. */
const NOT_IN_THE_PLAN = /^\.gitignore$|\/\.scripts-warned-\d+$/;

/** A folder as a file map, from path to bytes. */
export function readFiles(dir) {
  const files = [...walk(dir)].filter(([, kind]) => kind.isFile());
  return Object.fromEntries(files.map(([path]) => [path, readFileSync(join(dir, path))]));
}

/**
 * A folder in a form for `toEqual`: from each path to `file <sha256>`, `executable <sha256>` or `link <target>`.
 * Empty folders do not count.
 *
 * An output is shown at the plan's paths, and with the plan's files alone, so that those of all adapters compare. With
 * `raw`, it is shown as it lies on disk.
 */
export function readTree(dir, { ignore = /^\.denofetch-state(\/|$)/, executableBits = true, followLinks, raw } = {}) {
  const onlyThePlan = !raw && existsSync(join(dir, ".denofetch-state"));
  const tree = {};
  for (const [path, kind] of walk(dir, { followLinks, raw })) {
    const file = join(dir, path);
    if (ignore?.test(path) || (onlyThePlan && NOT_IN_THE_PLAN.test(path))) continue;
    if (kind.isSymbolicLink()) tree[path] = `link ${readlinkSync(file)}`;
    else
      tree[path] =
        `${executableBits && statSync(file).mode & 0o100 ? "executable" : "file"} ${sha256(readFileSync(file))}`;
  }
  return tree;
}

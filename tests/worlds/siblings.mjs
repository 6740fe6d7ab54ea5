// Files that lie beside a module, and that it loads in some other way than as a script.

const section = (id, ...bytes) => [id, bytes.length, ...bytes];
const name = (text) => [text.length, ...Buffer.from(text)];

/** (module (func (export "seven") (import "./env.js" "seven") (result i32))) */
const WASM = Buffer.from([
  ...Buffer.from("\0asm\x01\0\0\0"),
  ...section(1, 1, 0x60, 0, 1, 0x7f),
  ...section(2, 1, ...name("./env.js"), ...name("seven"), 0, 0),
  ...section(7, 1, ...name("seven"), 0, 0),
]);

/** For each kind of target, sets of files. The first of a set is the one that the module names. */
const FILE_SETS = {
  wasm: [{ "lib.wasm": WASM, "env.js": "export const seven = () => 7;" }],
  asset: [
    { "Notes.md": "# Notes\r\n" },
    { "page.html": "<!doctype html><html></html>" },
    { "marked.txt": "\ufeffé" },
    { "sample.js": 'import "./never-followed.js";' },
  ],
  worker: [
    { "thread.js": 'import word from "./word.js"; postMessage(word);', "word.js": 'export default "a thread";' },
  ],
  resolved: [{ "late.js": 'import "./later.js";', "later.js": 'console.log("resolved late");' }],
};

/** Gives the `kind` and `path` of a file of one of `kinds`, and all the `files` that must be published for it. */
export function randomSibling(random, kinds) {
  const kind = random.pick(kinds);
  const entries = Object.entries(random.pick(FILE_SETS[kind])).map(([file, content]) => [`beside/${file}`, content]);
  return { kind, path: entries[0][0], files: Object.fromEntries(entries) };
}

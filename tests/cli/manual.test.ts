import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { KEYS_AT } from "../../cli/src/config/schema.ts";
import { denofetch, REPO } from "../support/index.mjs";

const read = (path) => readFileSync(join(REPO, path), "utf8");
const below = (folder) => readdirSync(join(REPO, folder)).map((name) => `${folder}/${name}`);
const captures = (text, pattern) => [...new Set([...text.matchAll(pattern)].map((match) => match[1]))].sort();

const source = ["core", "cli", ...below("libs"), ...below("plugins"), ...below("adapters")]
  .filter((folder) => existsSync(join(REPO, folder, "src")))
  .flatMap((folder) =>
    readdirSync(join(REPO, folder, "src"), { recursive: true }).map((file) => `${folder}/src/${file}`),
  )
  .filter((path) => /(?<!\.test)\.ts$/.test(path))
  .map(read)
  .join("\n");
const [reference, errors] = read("docs/cli.md").split("\n## Errors\n");
const missing = (words) => words.filter((word) => !new RegExp(`\`(denofetch )?${word}[\` ]`).test(reference));

test("docs/cli.md lists each error code of the source, and no other", () => {
  const firstArguments = captures(source, /\b(?:new DenofetchError|super)\(([^,)]*),/g).join();
  // A helper may stand between a code and the constructor.
  const viaHelpers = captures(source, /\w\(\s*("[A-Z]+(?:_[A-Z]+)+"),/g).join();
  const thrown = captures(firstArguments + viaHelpers, /"([A-Z_]+)"/g);
  const listed = captures(captures(errors, /^\|([^|]*)/gm).join(), /`([A-Z_]+)`/g);
  expect(thrown).toEqual(expect.arrayContaining(["LOCK_INVALID", "MULTIPLE", "PACKAGE_INVALID"]));
  expect({ missing: thrown.filter((code) => !listed.includes(code)) }).toEqual({ missing: [] });
  expect({ unused: listed.filter((code) => !source.includes(`"${code}"`)) }).toEqual({ unused: [] });
});

test("docs/cli.md has each command, flag, config key and variable of ours", async () => {
  const { stdout } = await denofetch(["--help"]);
  const commands = captures(stdout.split(/^Commands:|^Examples:/m)[1], /^ {2}(?!help)(\w+)/gm);
  expect(commands).toContain("why");
  expect(missing([...commands, ...captures(stdout, /(--[a-z-]+)/g)])).toEqual([]);
  expect(missing(Object.values(KEYS_AT).flat())).toEqual([]);
  expect(missing(captures(source, /\b(DENOFETCH_[A-Z_]+)/g))).toEqual([]);
});

test("the README names every page, and no link in the manual is dead", () => {
  const pages = below("docs");
  expect(pages.filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
  const dead = ["README.md", ...pages].flatMap((page) =>
    captures(read(page), /\]\((?!https?:)([^)#]+)/g)
      .filter((link) => !existsSync(join(REPO, dirname(page), link)))
      .map((link) => `${page}: ${link}`),
  );
  expect(dead).toEqual([]);
});

import { DenofetchError } from "@denofetch/core";
import fc from "fast-check";
import { tempDir, writeFiles } from "../../../tests/support/index.mjs";
import { readYarnLock } from "./lock.ts";

const SHA1 = "0123456789abcdef0123456789abcdef01234567";
const SHA512 = `sha512-${Buffer.alloc(64, 1).toString("base64")}`;
const LOCK = `# yarn lockfile v1


"@s/a@^1.0.0":
  version "1.2.0"
  resolved "https://registry.yarnpkg.com/@s/a/-/a-1.2.0.tgz#${SHA1}"
  integrity ${SHA512}
  dependencies:
    b "1"
    b-cjs "npm:b@1"

"b-cjs@npm:b@1", b@1:
  version "1.0.0"
  resolved "https://me:hunter2@npm.corp.test/b/-/b-1.0.0.tgz#${SHA1}"
`;

const dir = tempDir();
writeFiles(dir, { "package.json": { dependencies: { "@s/a": "^1.0.0" } } });
const registries = { jsr: "https://jsr.test/", npm: "https://npm.test/", scopes: {} };
const read = (text, projectDir = dir) => readYarnLock({ path: "yarn.lock", text }, projectDir, registries).lock;

test("gives npm entries with aliases, the strongest hash and no credentials", () => {
  const common = { kind: "npm", linked: false, traits: {} };
  const b = "npm:b@1.0.0";
  expect(read(LOCK)).toEqual({
    specifiers: { "npm:@s/a@^1.0.0": "npm:@s/a@1.2.0" },
    entries: [
      {
        ...common,
        id: "npm:@s/a@1.2.0",
        name: "@s/a",
        version: "1.2.0",
        integrity: SHA512,
        dependencies: [b],
        modules: { b, "b-cjs": b },
      },
      {
        ...common,
        id: b,
        name: "b",
        version: "1.0.0",
        integrity: `sha1-${Buffer.from(SHA1, "hex").toString("base64")}`,
        tarball: "https://npm.corp.test/b/-/b-1.0.0.tgz",
        dependencies: [],
        modules: {},
      },
    ],
    redirects: {},
    workspace: { ".": { dependencies: [], packageJson: ["npm:@s/a@^1.0.0"] } },
    links: {},
  });
});

test.each([
  ["an empty file", "\n", "yarn.lock is empty"],
  [
    "a cut file",
    LOCK.slice(0, LOCK.indexOf("integrity") + 30),
    "cut short (truncated): it ends unexpectedly at line 7",
  ],
  ["a file cut between entries", LOCK.slice(0, LOCK.indexOf('"b-cjs@')), "at line 4, needs b@1, which has no entry"],
  [
    "merge markers",
    LOCK.replace('  version "1.2.0"', '<<<<<<< HEAD\n  version "1.2.0"\n=======\n  version "1.3.0"\n>>>>>>> other'),
    "merge conflict markers, from line 5",
  ],
  ["a newer version", LOCK.replace("v1", "v2"), "newer than yarn lockfile v1"],
  ["Yarn 2's format", "__metadata:\n  version: 8\n", "newer than yarn lockfile v1"],
  ["stray text", LOCK.replace("  dependencies:", "  ]["), "at line 8"],
  ["a hash that is none", LOCK.replace(SHA512, "sha512-AAAA"), "at line 4, has an integrity that is not a hash"],
  ["a lock that lacks a dependency", LOCK.replace("^1.0.0", "^0.9.0"), "stale or cut short: it lacks @s/a@^1.0.0"],
  ["a name that is a path", LOCK.replaceAll("npm:b@1", "npm:../../b@1"), "invalid name or version"],
  [
    "an alias that is a path",
    LOCK.replace('b-cjs "', '"../x" "').replace("b-cjs@", "../x@"),
    "invalid name or version",
  ],
  ["a version that is a path", LOCK.replace('"1.0.0"', '"1/../../x"'), "invalid name or version"],
])("names %s", (_name, text, cause) => {
  expect(() => read(text)).toThrow(cause);
});

test.each([
  ["https://git.test/b.git", true],
  ["https://github.com/owner/b", true],
  ["git+ssh://git.test/b", true],
  ["https://github.com/owner/b/archive/main.tar.gz", false],
])("whether %s is a repository: %s", (url, expected) => {
  const text = LOCK.replace(/https:\/\/me:.*tgz/, url);
  expect([...readYarnLock({ path: "yarn.lock", text }, dir, registries).unfetchable.values()]).toEqual(
    expected ? [url] : [],
  );
});

test("says that it needs the package.json", () => {
  expect(() => read(LOCK, tempDir())).toThrow("no package.json beside yarn.lock");
});

test("a cut is refused, unless it ends a line above the entry's dependencies, which only the tarball can show", () => {
  const unpadded = (end) => LOCK.slice(0, end).replace(/[=\s]+$/, "");
  const accepted = new Set();
  for (let end = 0; end < LOCK.trimEnd().length; end++) {
    try {
      read(LOCK.slice(0, end));
      accepted.add(unpadded(end));
    } catch (error) {
      expect(error).toBeInstanceOf(DenofetchError);
    }
  }
  expect([...accepted]).toEqual(["integrity", "dependencies"].map((key) => unpadded(LOCK.indexOf(key))));
});

test("any damage gives a lock with no dangling dependency, or an error with a cure", () => {
  const junk = fc.string({
    unit: fc.constantFrom('"', ":", " ", "\n", ",", "#", "\\", "@", "1", "__proto__", "true"),
    maxLength: 4,
  });
  const property = fc.property(fc.nat(LOCK.length), fc.nat(8), junk, (at, length, text) => {
    try {
      const { entries } = read(LOCK.slice(0, at) + text + LOCK.slice(at + length));
      return entries.every(({ dependencies }) => dependencies.every((id) => entries.some((entry) => entry.id === id)));
    } catch (error) {
      return error instanceof DenofetchError && error.hint !== undefined;
    }
  });
  fc.assert(property, { seed: 6, numRuns: 500 });
});

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { tempDir, writeFiles } from "../../../../tests/support/index.mjs";
import { pathMatcher } from "./glob.ts";
import { readProject } from "../index.ts";

function open(files, root = ".") {
  const dir = join(tempDir("project"), "a b#é [1]");
  writeFiles(dir, files);
  const base = pathToFileURL(`${dir}/`).href;
  const project = readProject(join(dir, root));
  const resolve = (specifier, from = "main.ts") =>
    project.resolve(specifier, new URL(from, base).href)?.replace(base, "./");
  return { ...project, dir, resolve };
}

test("a folder with no config is no project", () => {
  expect(readProject(tempDir("empty"))).toBeUndefined();
});

test("configs are read as people save them", () => {
  const text = '\uFEFF{\r\n // Comment\r\n "imports": { "a": "npm:a@1", "odd": null, },\r\n "exclude": 3\r\n}';
  for (const encoding of ["utf8", "utf16le"]) {
    expect(open({ "deno.jsonc": Buffer.from(text, encoding) }).resolve("a")).toBe("npm:a@1");
  }
});

test("a damaged config is named", () => {
  expect(() => open({ "deno.json": '{\n"imports": {' })).toThrow(/deno\.json is cut short/);
});

describe("the import map", () => {
  const map = {
    imports: {
      a: "npm:a@^1.2",
      std: "jsr:@std/fs@1",
      "cdn/": "https://cdn.test/v1/",
      "cdn/deep/": "https://cdn.test/v2/",
      "@/": "./src/",
      "https://cdn.test/old.ts": "./new.ts",
    },
    scopes: { "https://cdn.test/": { a: "npm:a@2" }, "./legacy/": { a: "npm:a@0" } },
  };

  test.each([
    ["a", "main.ts", "npm:a@^1.2"],
    ["a/sub", "main.ts", "npm:a@^1.2/sub"],
    ["std/walk", "main.ts", "jsr:@std/fs@1/walk"],
    ["cdn/x.ts", "main.ts", "https://cdn.test/v1/x.ts"],
    ["cdn/deep/x.ts", "main.ts", "https://cdn.test/v2/x.ts"],
    ["@/x.ts", "main.ts", "./src/x.ts"],
    ["../x.ts", "src/y.ts", "./x.ts"],
    ["./old.ts", "https://cdn.test/mod.ts", "./new.ts"],
    ["a/sub", "https://cdn.test/mod.ts", "npm:a@2/sub"],
    ["a", "legacy/x.ts", "npm:a@0"],
    ["std", "legacy/x.ts", "jsr:@std/fs@1"],
    ["fs", "main.ts", "node:fs"],
    ["@/../secret.ts", "https://cdn.test/mod.ts", undefined],
    ["ab", "main.ts", undefined],
    ["constructor", "main.ts", undefined],
  ])("resolves %s from %s", (specifier, from, expected) => {
    expect(open({ "deno.json": map }).resolve(specifier, from)).toBe(expected);
  });

  test("in a file of its own is relative to that file, and covers no subpaths", () => {
    const { resolve } = open({ "deno.json": { importMap: "maps/map.json" }, "maps/map.json": map });
    expect([resolve("@/x.ts"), resolve("a"), resolve("a/sub")]).toEqual(["./maps/src/x.ts", "npm:a@^1.2", undefined]);
  });
});

describe("a workspace", () => {
  const project = open(
    {
      "app/deno.json": {
        workspace: { members: ["./packages/*", "!packages/old", "tools/**", "absent"] },
        links: ["../other/lib"],
        catalog: { c: "^3" },
        imports: { a: "npm:a@1", c: "catalog:" },
      },
      "app/package.json": { dependencies: { p: "^1", alias: "npm:q@2", web: "workspace:*" } },
      "app/packages/lib/deno.json": {
        name: "@my/lib",
        version: "1.2.0",
        exports: { ".": "./mod.ts", "./sub": "./sub.ts" },
        imports: { a: "npm:a@2" },
      },
      "app/packages/web/package.json": {
        name: "web",
        exports: { ".": { types: "./x.d.ts", import: "./x.js" }, "./*": "./src/*.js" },
        imports: { "#own": "./own.js", "#dep": "p" },
      },
      "app/packages/old/deno.json": {},
      "app/packages/notes/README.md": "",
      "app/tools/deep/er/deno.json": {},
      "app/tools/node_modules/x/package.json": {},
      "other/deno.json": { workspace: ["lib", "util"] },
      "other/lib/deno.json": { name: "@other/lib", exports: "./mod.ts" },
      "other/util/deno.json": { name: "@other/util", exports: "./mod.ts" },
    },
    "app",
  );

  test("has its members, then the whole of a linked workspace", () => {
    expect(project.folders.map(({ path, linked }) => (linked ? `link ${path}` : path))).toEqual([
      ...[".", "packages/lib", "packages/web", "tools/deep/er"],
      ...["link ../other", "link ../other/lib", "link ../other/util"],
    ]);
  });

  test.each([
    ["a", "app/packages/lib/mod.ts", "npm:a@2"],
    ["a", "app/packages/web/x.js", "npm:a@1"],
    ["c/sub", "app/main.ts", "npm:c@^3/sub"],
    ["@my/lib/sub", "app/main.ts", "./app/packages/lib/sub.ts"],
    ["jsr:@my/lib@^1", "app/main.ts", "./app/packages/lib/mod.ts"],
    ["jsr:@my/lib@^2", "app/main.ts", "jsr:@my/lib@^2"],
    ["@my/lib/private", "app/main.ts", undefined],
    ["jsr:@other/util@9", "app/main.ts", "./other/util/mod.ts"],
    ["p/x", "app/packages/lib/mod.ts", "npm:p@^1/x"],
    ["p", "https://cdn.test/mod.ts", undefined],
    ["alias", "app/main.ts", "npm:q@2"],
    ["web", "app/main.ts", "./app/packages/web/x.js"],
    ["web/page", "app/main.ts", "./app/packages/web/src/page.js"],
    ["#own", "app/packages/web/x.js", "./app/packages/web/own.js"],
    ["#dep", "app/packages/web/x.js", "npm:p@^1"],
  ])("resolves %s from %s", (specifier, from, expected) => {
    expect(project.resolve(specifier, from)).toBe(expected);
  });
});

describe("exclude", () => {
  test.each([
    [["dist"], "dist/a/b.ts", true],
    [["./dist/"], "dist", true],
    [["dist"], "distant/b.ts", false],
    [["dist"], "src/dist/b.ts", false],
    [["**/_fresh/*"], "_fresh/a.js", true],
    [["**/*.gen.ts"], "a/b/c.gen.ts", true],
    [["*.gen.ts"], "a/c.gen.ts", false],
    [["gen", "!gen/keep.ts"], "gen/keep.ts", false],
    [["routes/(admin)/[id]/*"], "routes/(admin)/[id]/a.ts", true],
  ])("%j on %s is %s", (patterns, path, expected) => {
    expect(pathMatcher("/p", patterns)(`/p/${path}`)).toBe(expected);
  });

  test("no sign in a folder's name, or in a pattern without wildcards, has a meaning", () => {
    const name = fc.string({ unit: fc.constantFrom(..."a$^+()[]{}|. "), minLength: 1 }).map((name) => `x${name}`);
    fc.assert(
      fc.property(name, name, (dir, file) => {
        const matches = pathMatcher(`/${dir}*`, [file]);
        expect([matches(`/${dir}*/${file}`), matches(`/${dir}y/${file}`)]).toEqual([true, false]);
      }),
      { seed: 5 },
    );
  });
});

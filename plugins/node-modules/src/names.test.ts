import { posix } from "node:path";
import fc from "fast-check";
import { isModuleName, safeBins, storeFolder } from "./names.ts";

const seeded = { seed: 6, numRuns: 500 };
const hostile = fc.string({
  unit: fc.constantFrom("..", ".", "/", "\\", "@", "a", "B", ":", "\n", "\0", "é", "${", "x".repeat(90)),
});

test.each([
  ["cowsay", "1.6.0", "cowsay@1.6.0"],
  ["@s/n", "1.0.0-rc.1+2", "@s+n@1.0.0-rc.1+2"],
  ["UpPkg", "1.0.0", "_kvyfa23h@1.0.0"],
  ["@S/Up", "1.0.0", "_ibjs6vlq@1.0.0"],
])("%s@%s has Deno's folder", (name, version, folder) => {
  expect(storeFolder(name, version)).toBe(folder);
});

test("any name and version give one portable file name", () => {
  fc.assert(
    fc.property(hostile, hostile, (name, version) => /^[\w@+.~-]{1,240}$/.test(storeFolder(name, version))),
    seeded,
  );
});

test.each(["a", "@s/a", "lodash.get", "@jsr/std__fs", "JSONStream"])("%s is a module's name", (name) => {
  expect(isModuleName(name)).toBe(true);
});

test("no module lies above, inside or through another, or takes a folder of the tree's own", () => {
  const property = fc.property(hostile, (name) => {
    if (!isModuleName(name)) return;
    expect(posix.join("/tree", name)).toBe(`/tree/${name}`);
    expect(name.split(/[/\\]/)).toHaveLength(name.startsWith("@") ? 2 : 1);
    expect(name).not.toMatch(/^\./);
  });
  fc.assert(property, seeded);
});

test("bins are read as npm reads them", () => {
  expect(safeBins({ "@s/cmd": "./bin/../cli.js", win: "bin\\w.js", up: "../x", abs: "/x" })).toEqual({
    cmd: "cli.js",
    win: "bin/w.js",
  });
});

test("a command is one file name, and its file is in the package", () => {
  const property = fc.property(fc.dictionary(hostile, hostile), (bin) => {
    for (const [command, file] of Object.entries(safeBins(bin) ?? {})) {
      expect(posix.dirname(posix.join("/tree/.bin", command))).toBe("/tree/.bin");
      expect(posix.resolve("/package", file)).toBe(`/package/${file}`);
      expect(command + file).not.toMatch(/\p{Cc}/u);
    }
  });
  fc.assert(property, seeded);
});

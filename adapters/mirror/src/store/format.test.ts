import { usualTarballPath } from "@denofetch/npm-package";
import fc from "fast-check";
import { parseTarballPath } from "../routes.ts";
import { diskName, fromDiskName } from "./format.ts";

const SEEDED = { seed: 8, numRuns: 500 };
const awkward = fc.constantFrom(".", "..", "/", "\\", "%", "%2f", "A", "a", "con", "nul", ":", " ", "\0", "é", "😀");
const text = fc.string({ unit: fc.oneof(awkward, fc.string({ unit: "grapheme", maxLength: 1 })), minLength: 1 });

test("any text has one file name, which is safe on every disk and gives the text back", () => {
  fc.assert(
    fc.property(text.filter(Boolean), (original) => {
      const name = diskName(original);
      expect(name).toMatch(/^[a-z0-9@%._-]+$/);
      expect(name).not.toMatch(/^\.|\.$|^(con|nul)(\.|$)/);
      expect(fromDiskName(name)).toBe(original);
    }),
    SEEDED,
  );
});

test.each([".DS_Store", "Thumbs.db", "%zz"])("%s is no package", (name) => {
  expect(fromDiskName(name)).toBeUndefined();
});

test("a tarball's path gives its name and version back", () => {
  const name = fc.stringMatching(/^(@[a-c1-]{1,4}\/)?[a-c][a-c1.-]{0,6}$/);
  const version = fc.stringMatching(/^\d\.\d\.\d(-[a-c1.-]{1,6})?$/);
  fc.assert(
    fc.property(fc.record({ name, version }), (release) => {
      expect(parseTarballPath(usualTarballPath(release.name, release.version))).toEqual({ ...release });
    }),
    SEEDED,
  );
});

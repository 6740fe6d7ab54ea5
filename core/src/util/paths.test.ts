import { posix, win32 } from "node:path";
import fc from "fast-check";
import { isContainedPath } from "./paths.ts";

test("a contained path stays below its folder, on Linux and on Windows", () => {
  const pieces = fc.array(fc.constantFrom("a", ".", "..", "/", "\\", "C:", "\0"), { maxLength: 6 });
  const property = fc.property(pieces.map((each) => each.join("")).filter(isContainedPath), (path) => {
    expect(posix.resolve("/root", path)).toBe(`/root/${path}`);
    expect(win32.resolve("D:\\root", path)).toMatch(/^D:\\root\\[^\0]+$/);
  });
  fc.assert(property, { seed: 20, numRuns: 1000 });
});

test.each(["a", "a/b.c", ".hidden/..a/b..", "#é ü/a:b", "..."])("%s is contained", (path) => {
  expect(isContainedPath(path)).toBe(true);
});

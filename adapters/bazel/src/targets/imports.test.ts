import { targetName } from "./imports.ts";

test.each([
  ["@std/assert", "@std/assert"],
  ["std/", "std"],
  ["@/", "@"],
  ["npm:chalk", "npm_chalk"],
  ["https://deno.land/std/", "https_/deno.land/std"],
  ["../a b", "a_b"],
  ["./", ""],
])("the key %s is the target %s", (key, name) => expect(targetName(key)).toBe(name));

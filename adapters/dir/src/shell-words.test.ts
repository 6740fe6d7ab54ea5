import { execFileSync } from "node:child_process";
import { join, resolve } from "node:path";
import fc from "fast-check";
import { tempDir } from "../../../tests/support/index.mjs";
import { absolutePath, pathArgument } from "./shell-words.ts";

test("a shell reads a path back, whatever its name", () => {
  const cwd = tempDir();
  const name = fc.string({ unit: fc.constantFrom(..."a é#'\"`$\\{}\n;*~!-=:"), minLength: 1 });
  const property = fc.property(fc.constantFrom(".", ".."), name, (folder, name) => {
    const out = join(cwd, folder, name);
    const line = `printf '%s\\0' ${absolutePath(out, cwd)} ${pathArgument(out, cwd)}`;
    const [absolute, argument] = execFileSync("sh", ["-c", line], { cwd, encoding: "utf8" }).split("\0");
    expect([absolute, resolve(cwd, argument), argument.startsWith("-")]).toEqual([out, out, false]);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

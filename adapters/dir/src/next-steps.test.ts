import { execFileSync } from "node:child_process";
import { join } from "node:path";
import fc from "fast-check";
import { tempDir } from "../../../tests/support/index.mjs";
import { nextSteps } from "./next-steps.ts";

test("the line to paste sets DENO_DIR to the output, whatever its name", () => {
  const cwd = tempDir();
  const name = fc.string({ unit: fc.constantFrom(..."a é#'\"`$\\{}\n;*~!"), minLength: 1 });
  const property = fc.property(fc.constantFrom(".", ".."), name, (folder, name) => {
    const out = join(cwd, folder, name);
    const [line] = nextSteps({ out, tree: "deno-dir" }, { cwd, projectDir: cwd });
    expect(execFileSync("sh", ["-c", `${line}; printenv DENO_DIR`], { cwd, encoding: "utf8" })).toBe(`${out}\n`);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

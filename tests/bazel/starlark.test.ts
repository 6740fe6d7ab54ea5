import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describeWith, REPO, run, TOOLCHAINS } from "../support/index.mjs";

const STARLARK = ["MODULE.bazel", "BUILD.bazel", "deno", "adapters/bazel/rules", "examples/bazel"];

describeWith("current-bazel", "buildifier", () => {
  test("finds nothing to format and nothing to warn of", async () => {
    // A docstring of one line need not list the arguments.
    const flags = ["-mode=check", "-lint=warn", "-warnings=-function-docstring-args,-function-docstring-return", "-r"];
    const buildifier = join(TOOLCHAINS, "bin/buildifier");
    const { stderr, exitCode } = await run(buildifier, [...flags, ...STARLARK], { cwd: REPO, reject: false });
    expect({ stderr, exitCode }).toEqual({ stderr: "", exitCode: 0 });
  });
});

test("the module has the package's version", () => {
  const read = (name) => readFileSync(join(REPO, name), "utf8");
  expect(read("MODULE.bazel")).toContain(`version = "${JSON.parse(read("package.json")).version}"`);
});

import { symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import * as support from "../support/index.mjs";
import { BAZEL_7, BAZEL_7_WORKSPACE, FIXTURES, useBazel } from "./bazel.mjs";
import { publishDeno } from "./deno-packages.mjs";
import { docBlocks } from "./docs.mjs";

const EXAMPLE = join(support.REPO, "examples/bazel");

for (const flavour of [BAZEL_7, BAZEL_7_WORKSPACE]) {
  support.describeWith(flavour.needs, flavour.name, () => {
    let network;
    beforeAll(async () => (network = await support.startNetwork()));
    afterAll(() => network.close());

    test("the example works as its README says", async () => {
      await Promise.all([publishDeno(network), network.npm.publishReal(["ms@2.1.3", "zod@3.23.8"])]);
      const files = Object.entries(support.readFiles(EXAMPLE)).filter(
        ([path]) => !/^deno-deps\/|^denofetch\.lock$/.test(path),
      );
      const project = support.createProject(network, Object.fromEntries(files));
      await useBazel(flavour, project, network);
      const bin = support.tempDir("bin");
      symlinkSync(support.CLI, join(bin, "denofetch"));

      const [commands] = docBlocks("sh", "examples/bazel/README.md");
      const env = { PATH: bin + delimiter + project.env.PATH };
      const { stdout } = await project.run("bash", ["-euc", commands], { env });
      expect(stdout).toMatch(/\/\/:check +PASSED[^]*\/\/:test +PASSED[^]*\n2h is 7200 seconds$/);
    }, 900_000);
  });
}

test("each Starlark statement in the manual is one that the tests build", () => {
  const squeeze = (code) =>
    code
      .replace(/^\s*#.*$/gm, "")
      .replace(/\s+/g, "")
      .replaceAll(",)", ")");
  const built = Object.entries(support.readFiles(join(FIXTURES, "workspace")))
    .filter(([path]) => /(BUILD\.bazel|MODULE\.bazel|WORKSPACE)$/.test(path))
    .map(([, code]) => squeeze(code.toString()))
    .join();
  const statements = docBlocks("starlark").flatMap((block) =>
    block
      .split(/^(?=\w)/m)
      .map(squeeze)
      .filter(Boolean),
  );
  expect(statements.length).toBeGreaterThan(15);
  expect(statements.filter((statement) => !built.includes(statement))).toEqual([]);
});

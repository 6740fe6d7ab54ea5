import { readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import * as support from "../support/index.mjs";
import { BAZEL_7_WORKSPACE, BAZEL_9, FIXTURES, useBazel } from "./bazel.mjs";
import { publishDeno } from "./deno-packages.mjs";
import { docBlocks } from "./docs.mjs";
import { unpackDenofetch } from "./module-workspace.mjs";

const EXAMPLE = join(support.REPO, "examples/bazel");

let network;
beforeAll(async () => {
  network = await support.startNetwork();
  await Promise.all([publishDeno(network), network.npm.publishReal(["ms@2.1.3", "zod@3.23.8"])]);
}, 300_000);
afterAll(() => network.close());

const exampleFiles = () =>
  Object.fromEntries(Object.entries(support.readFiles(EXAMPLE)).filter(([path]) => path !== "denofetch.lock"));

support.describeWith(BAZEL_9.needs, BAZEL_9.name, () => {
  test("the example works as its README says", async () => {
    const project = support.createProject(network, exampleFiles(), { name: "denofetch/examples/bazel" });
    unpackDenofetch(project.path("../.."));
    const bazel = await useBazel(BAZEL_9, project, network, {
      // The sandbox hides /tmp, and with it a module that lies there outside the workspace.
      rc: [`build --sandbox_add_mount_pair=${project.path("../..")}`],
    });
    const bin = support.tempDir("bin");
    symlinkSync(support.CLI, join(bin, "denofetch"));

    const [commands] = docBlocks("sh", "examples/bazel/README.md");
    const env = { PATH: bin + delimiter + project.env.PATH };
    try {
      const { stdout } = await project.run("bash", ["-euc", commands], { env });
      expect(stdout.match(/^\/\/:\w+(?= +PASSED)/gm)).toEqual(["//:check", "//:fmt", "//:lint", "//:test"]);
      expect(stdout).toMatch(/\n2h is 7200 seconds$/);
    } finally {
      await bazel.shutdown();
    }
  }, 900_000);
});

support.describeWith(BAZEL_7_WORKSPACE.needs, BAZEL_7_WORKSPACE.name, () => {
  test("the example's targets work from a generated folder too", async () => {
    const project = support.createProject(network, exampleFiles());
    project.write({
      WORKSPACE: docBlocks("starlark").find((block) => block.startsWith("# or WORKSPACE")),
      "BUILD.bazel": project.read("BUILD.bazel").replace("@denofetch//deno:", "@deno_deps//:"),
    });
    const bazel = await useBazel(BAZEL_7_WORKSPACE, project, network);
    await project.denofetch(["--adapter", "bazel"]);
    expect((await bazel(["test", "//..."])).stdout).toContain("4 tests pass");
  }, 900_000);
});

test("the manual names the downloader's flag as a current Bazel does", () => {
  expect(readFileSync(join(support.REPO, "docs/bazel.md"), "utf8")).toContain("`--downloader_config`");
});

test("each Starlark statement in the manual is one that the tests build", () => {
  const squeeze = (code) =>
    code
      .replace(/^\s*#.*$/gm, "")
      .replace(/\s+/g, "")
      .replaceAll(",)", ")");
  const built = ["workspace", "module"]
    .flatMap((name) => Object.entries(support.readFiles(join(FIXTURES, name))))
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

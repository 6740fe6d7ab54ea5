import { createProject, readFiles, sha256, startNetwork } from "../support/index.mjs";
import { expectGolden } from "./golden.mjs";

let network;
beforeAll(async () => (network = await startNetwork()));
afterAll(() => network.close());

test("a small Bazel folder is as it was reviewed", async () => {
  const registry = "https://npm.example/";
  // These hashes are made up: the tarballs are not downloaded, and real ones would vary with the version of zlib.
  const entry = (name, more) => ({ integrity: `sha512-${btoa(sha256(name))}`, ...more });
  const text = 'export const word = "remote";\n';
  const url = network.webAt("https://modules.example").put("word@1.0.0/mod.ts", text);
  const project = createProject(network, {
    ".npmrc": `registry=${registry}\n`,
    "deno.json": { nodeModulesDir: "auto", imports: { branch: "npm:branch@1", leaf: "npm:leaf@1", word: url } },
    "deno.lock": {
      version: "5",
      specifiers: { "npm:branch@1": "1.0.0", "npm:leaf@1": "1.0.0" },
      npm: {
        "branch@1.0.0": entry("branch", { dependencies: ["leaf"], optionalDependencies: ["native"] }),
        "leaf@1.0.0": entry("leaf"),
        "native@1.0.0": entry("native", { os: ["linux"], cpu: ["x64"] }),
      },
      remote: { [url]: sha256(text) },
      workspace: { dependencies: ["npm:branch@1", "npm:leaf@1"] },
    },
  });
  await project.denofetch(["--adapter", "bazel"]);

  // The other files are copies of the rules, which plan.bzl lists.
  const files = readFiles(project.path("deno-deps"));
  const names = Object.keys(files).filter((path) => !path.startsWith("private/"));
  expectGolden("bazel", {
    "files.txt": `${names.sort().join("\n")}\n`,
    "plan.bzl": files["plan.bzl"],
    "steps.txt": files["steps.txt"],
  });
});

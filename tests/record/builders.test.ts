// What was recorded once works in the sandboxes of Nix and Bazel, from the same bytes as the dir adapter writes.
import { join } from "node:path";
import { BAZEL_9, useBazel } from "../bazel/bazel.mjs";
import { publishDeno } from "../bazel/deno-packages.mjs";
import { unpackDenofetch } from "../bazel/module-workspace.mjs";
import { createStore, dirTree, LIBRARY, MODERN_NIX } from "../nix/support.mjs";
import { describeWith, LATEST_DENO, readFiles, readTree, REPO, startNetwork } from "../support/index.mjs";
import { COMMANDS, recordedProject } from "./project.ts";

const net = await startNetwork();
afterAll(() => net.close());
const recorded = await recordedProject(net);
recorded.remove("compiled", ".deno-dir");

const PRINTED = Object.values(COMMANDS).flatMap(({ prints }) => prints || []);

/** A checkout with a script that runs every recorded command. */
function checkOut() {
  const project = recorded.clone();
  const script = Object.values(COMMANDS).map(({ args }) => `deno ${args.join(" ")}\n`);
  project.write({ ...readFiles(join(REPO, "tests/record/fixtures/builders")), "commands.sh": script.join("") });
  return project;
}

describeWith(MODERN_NIX.needs, "Nix", () => {
  test.each(["importDenoLock", "generated"])(
    "each kind works in a build, by the route %s",
    async (route) => {
      const project = checkOut();
      await project.denofetch(["--frozen", "--adapter", "nix"]);
      const store = await createStore(MODERN_NIX, net);
      const { paths } = await store.nixBuild(project.dir, ["tree", "ran"], { args: { library: LIBRARY, route } });
      expect(readTree(paths[0])).toEqual(await dirTree(project));
      const { printed, compiled } = readFiles(paths[1]);
      expect(String(printed).trim().split("\n")).toEqual(PRINTED);
      expect(String(compiled)).toContain("export async function download");
    },
    900_000,
  );
});

describeWith(BAZEL_9.needs, "Bazel", () => {
  test("each kind works in an action, and in the rules", async () => {
    await publishDeno(net);
    const project = checkOut();
    project.write({ "denofetch.config.json": { denoVersion: LATEST_DENO } });
    await project.denofetch(["--out", "../tree"]);
    unpackDenofetch(project.path("third_party/denofetch"));
    const bazel = await useBazel(BAZEL_9, project, net);
    try {
      await bazel(["build", "//:all"]);
      const { stdout } = await bazel(["cquery", "--output=files", "@deno_deps//:deno_dir"]);
      const options = { executableBits: false, ignore: /^\.denofetch-state|\/\.scripts-warned-/ };
      expect(project.tree(stdout, options)).toEqual(project.tree("../tree", options));
      expect(project.read("bazel-bin/printed.txt").trim().split("\n")).toEqual(PRINTED);
      expect(project.read("bazel-bin/compiled")).toContain("export async function download");
      expect((await bazel(["run", "//:app"])).stdout).toBe(COMMANDS.computed.prints);
    } finally {
      await bazel.shutdown();
    }
  }, 900_000);
});

// What a deno_binary's launcher adds to Deno's own start, on the benchmark's npm graph. It needs Bazel 9.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { BAZEL_9, useBazel } from "../bazel/bazel.mjs";
import { createProject, denoBinary, LATEST_DENO, startNetwork, TOOLCHAINS } from "../support/index.mjs";
import { publishNpm } from "./workloads.mjs";

const MODULE = 'use_repo(use_extension("//deno-deps:extensions.bzl", "deno_deps"), "deno_deps")\n';
const BUILD = `load("@deno_deps//:defs.bzl", "deno_binary")
deno_binary(name = "app", main = "main.ts", config = "deno.json", deno = "deno", allow = ["all"])
`;

export const canMeasureLauncher = () => existsSync(join(TOOLCHAINS, "bin/bazel-9"));

function time(command, args, options) {
  const start = performance.now();
  execFileSync(command, args, options);
  return performance.now() - start;
}

/**
 * For each value of nodeModulesDir: the number of files in the tree, and `pairs` timings in ms. The peer is plain Deno
 * on what `deno install` made. Both have their caches warm, but for `uncached`, which is the launcher with none.
 */
export async function* measureLauncher(pairs) {
  const network = await startNetwork();
  const deno = await denoBinary(LATEST_DENO);
  const files = await publishNpm(network.npm, 1);
  const project = createProject(network, {
    "MODULE.bazel": MODULE,
    "BUILD.bazel": BUILD,
    ".bazelignore": "node_modules",
  });
  symlinkSync(deno, project.path("deno"));
  const bazel = await useBazel(BAZEL_9, project, network, { diskCache: false });
  try {
    for (const nodeModulesDir of ["none", "auto"]) {
      project.write({ ...files, "deno.json": { ...files["deno.json"], nodeModulesDir } });
      await project.denoOnline(LATEST_DENO, ["install"]);
      await project.denofetch(["--adapter", "bazel"]);
      await bazel(["build", "//:app"]);
      await bazel.shutdown();

      const options = { cwd: project.dir, env: { ...project.env, DENO_DIR: project.onlineDenoDir(LATEST_DENO) } };
      const ours = () => time(project.path("bazel-bin/app"), [], options);
      const theirs = () => time(deno, ["run", "-A", "--cached-only", "main.ts"], options);
      const noCache = { ...options, env: { ...options.env, XDG_CACHE_HOME: "/dev/null" } };
      const uncached = () => time(project.path("bazel-bin/app"), [], noCache);
      ours();
      theirs();
      const tree = nodeModulesDir === "auto" ? project.path("node_modules") : join(options.env.DENO_DIR, "npm");
      const size = readdirSync(tree, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile()).length;
      // So that no start waits for the build's files to be written out.
      execFileSync("sync", ["-f", project.dir]);
      // Who goes first alternates.
      const runs = Array.from({ length: pairs }, (_, index) =>
        index % 2
          ? { ours: ours(), theirs: theirs(), uncached: uncached() }
          : { uncached: uncached(), theirs: theirs(), ours: ours() },
      );
      yield { nodeModulesDir, size, runs };
    }
  } finally {
    await bazel.shutdown();
    await network.close();
  }
}

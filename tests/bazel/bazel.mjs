// Runs real Bazel on a project, sandboxed, with its downloads sent to the loopback hosts.
import { existsSync, readdirSync, realpathSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { REPO, run, tempDir, TOOLCHAINS } from "../support/index.mjs";

export const FIXTURES = join(REPO, "tests/bazel/fixtures");

const stub = (name) => `build --override_repository=${name}=${join(FIXTURES, "stubs", name)}`;

export const BAZEL_4 = {
  name: "Bazel 4 with WORKSPACE",
  needs: "bazel",
  file: "WORKSPACE",
  path: process.env.PATH,
  rc: ["build --nosandbox_debug", ...["rules_cc", "rules_java", "remote_coverage_tools"].map(stub)],
};

export const BAZEL_7 = {
  name: "Bazel 7 with Bzlmod",
  needs: "modern-bazel",
  file: "MODULE.bazel",
  path: join(TOOLCHAINS, "bin") + delimiter + process.env.PATH,
  // The packaged Bazel 7 lacks a class that its server needs.
  rc: ["startup --batch", "common --noenable_workspace"],
};

export const BAZEL_7_WORKSPACE = {
  ...BAZEL_7,
  name: "Bazel 7 with WORKSPACE",
  file: "WORKSPACE",
  rc: ["startup --batch", "common --noenable_bzlmod"],
};

function currentBazel(major) {
  return {
    name: `Bazel ${major}`,
    needs: "current-bazel",
    file: "MODULE.bazel",
    get path() {
      const bin = tempDir("bin");
      symlinkSync(join(TOOLCHAINS, `bin/bazel-${major}`), join(bin, "bazel"));
      return bin + delimiter + process.env.PATH;
    },
    rc: [],
  };
}

export const BAZEL_8 = currentBazel(8);
export const BAZEL_9 = currentBazel(9);

async function trustStore(network) {
  const store = join(tempDir("trust"), "ca.p12");
  await run("keytool", [
    "-importcert",
    "-noprompt",
    "-file",
    network.caFile,
    "-keystore",
    store,
    "-storepass",
    "changeit",
  ]);
  return store;
}

/**
 * Gives `project` a .bazelrc and puts that Bazel on its PATH, so that `denofetch --prefetch` meets the same server.
 * Call `shutdown` when done. `caches` is a folder that checkouts may share.
 */
export async function useBazel(
  flavour,
  project,
  network,
  { caches = tempDir("bazel-caches"), diskCache = true, rc: more = [] } = {},
) {
  const rc = [
    `startup --output_user_root=${tempDir("bazel")} --max_idle_secs=300`,
    `startup --host_jvm_args=-Djavax.net.ssl.trustStore=${await trustStore(network)}`,
    "startup --host_jvm_args=-Djavax.net.ssl.trustStorePassword=changeit",
    // These servers are short-lived, so the optimising compiler would only take a core from them.
    "startup --host_jvm_args=-XX:TieredStopAtLevel=1",
    `build --repository_cache=${caches}/repository --disk_cache=${diskCache ? `${caches}/disk` : ""}`,
    "build --spawn_strategy=linux-sandbox --modify_execution_info=.*=+block-network",
    "build --noshow_progress --color=no --test_output=errors --repo_env=BAZEL_DO_NOT_DETECT_CPP_TOOLCHAIN=1",
    ...flavour.rc,
    ...more,
  ];
  project.write({ ".bazelrc": `${rc.join("\n")}\n` });
  Object.assign(project.env, { PATH: flavour.path, USER: "tester" });

  const bazel = (args, options) => project.run("bazel", args, options);
  return Object.assign(bazel, {
    caches,
    /** Runs Bazel, expects it to fail, and gives what it printed. */
    async failure(args, options) {
      const { exitCode, stdout, stderr } = await bazel(args, { ...options, reject: false });
      if (exitCode === 0) throw new Error(`bazel ${args.join(" ")} succeeded:\n${stderr}`);
      return `${stdout}\n${stderr}`;
    },
    shutdown: () => flavour.rc.includes("startup --batch") || bazel(["shutdown"]),
  });
}

/** The tree that was built from a generated folder. Its repository's name varies, so it is found by its link there. */
export function builtTree(project, folder) {
  const outputBase = join(realpathSync(project.path("bazel-out")), "../../..");
  const repository = readdirSync(project.path("bazel-bin/external")).find((name) => {
    const plan = join(outputBase, "external", name, "plan.bzl");
    return existsSync(plan) && realpathSync(plan) === project.path(folder, "plan.bzl");
  });
  return project.tree(`bazel-bin/external/${repository}/deno_dir`, { executableBits: false });
}

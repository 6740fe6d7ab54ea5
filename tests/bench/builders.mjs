// What a build of the npm workload costs through importDenoLock and translate_lock: cold, and after `deno add`.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { BAZEL_9, useBazel } from "../bazel/bazel.mjs";
import { publishDeno } from "../bazel/deno-packages.mjs";
import { docBlocks } from "../bazel/docs.mjs";
import { unpackDenofetch } from "../bazel/module-workspace.mjs";
import { createStore, LIBRARY, MODERN_NIX } from "../nix/support.mjs";
import { createProject, LATEST_DENO, startNetwork, tempDir, TOOLCHAINS } from "../support/index.mjs";
import { publishNpm } from "./workloads.mjs";

/** Each `open` readies a machine for a project that has no dependency yet, so that the tool's own start is paid for. */
export const BUILDERS = [
  {
    name: "importDenoLock",
    isInstalled: () => existsSync(join(TOOLCHAINS, "bin/nix")),
    async open(project, network, node) {
      const options = { fixture: "from-locks.nix", args: { library: LIBRARY } };
      const store = await createStore(MODERN_NIX, network, { node });
      return {
        build: () => store.buildFor(project, "deps.denoDir", options),
        prefetch: () =>
          project.denofetch(["--adapter", "nix-prefetch"], {
            env: { ...store.env, DENOFETCH_CACHE_DIR: tempDir("cache") },
            node,
          }),
      };
    },
  },
  {
    name: "translate_lock",
    isInstalled: () => existsSync(join(TOOLCHAINS, "bin/bazel-9")),
    async open(project, network) {
      const module = docBlocks("starlark").find((block) => block.includes("deno.translate_lock"));
      project.write({ "MODULE.bazel": module, "BUILD.bazel": "", ".bazelignore": "third_party" });
      unpackDenofetch(project.path("third_party/denofetch"));
      const bazel = await useBazel(BAZEL_9, project, network, { diskCache: false });
      return { build: () => bazel(["build", "@deno_deps//:all"]), close: bazel.shutdown };
    },
  },
];

async function time(work) {
  const start = performance.now();
  await work();
  return { ms: performance.now() - start };
}

/** Gives the name of each case with its timings. `peer` times a cold Deno, once beside each build. */
export async function* measureBuilder(builder, { pairs, peer, node }) {
  const network = await startNetwork();
  const files = await publishNpm(network.npm, 1);
  await publishDeno(network);
  const lock = (project, ...args) => project.denoOnline(LATEST_DENO, [...args, "--lockfile-only"]);
  const pair = async (work) => ({ theirs: peer(), ours: await time(work) });
  const machines = [];

  async function newMachine() {
    const project = createProject(network, {
      "deno.json": {},
      "deno.lock": { version: "5" },
      "denofetch.config.json": { denoVersion: LATEST_DENO, out: tempDir("unused") },
    });
    const machine = { project, ...(await builder.open(project, network, node)) };
    machines.push(machine);
    await project.denofetch();
    await machine.build();
    project.write(files);
    await lock(project, "install");
    await project.denofetch();
    return machine;
  }

  try {
    const { project, build, prefetch } = await newMachine();
    yield [`${builder.name}, cold`, [await pair(build)]];
    const added = [];
    for (let index = 0; index < pairs; index++) {
      network.npm.publish(`one-more-${index}@1.0.0`, { "index.js": "" });
      await lock(project, "add", `npm:one-more-${index}`);
      added.push(await pair(build));
    }
    yield [`${builder.name}, one package added`, added];
    if (!prefetch) return;
    const other = await newMachine();
    yield [`${builder.name}, cold, after nix-prefetch`, [await pair(() => other.prefetch().then(other.build))]];
  } finally {
    for (const { close } of machines) await close?.();
    await network.close();
  }
}

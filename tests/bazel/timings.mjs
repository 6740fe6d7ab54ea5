// Times `bazel build @deno_deps//:deno_dir`: node tests/bazel/timings.mjs [4|7] [npm|source] [--prefetch]
// The time is Bazel's own "Elapsed time", after a build with an empty lock has paid for its start and its own files.
import { publishNpm, publishSource } from "../bench/workloads.mjs";
import { createProject, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { BAZEL_4, BAZEL_7, useBazel } from "./bazel.mjs";
import { docBlocks } from "./docs.mjs";

const network = await startNetwork();
const webUrl = "https://deno.land/";
const WORKLOADS = {
  npm: () => publishNpm(network.npm, 1),
  source: () => publishSource({ jsr: network.jsr, web: network.webAt(webUrl), webUrl }, 1),
};

function chosen(options) {
  const named = Object.entries(options).filter(([name]) => process.argv.includes(name));
  return named.length > 0 ? named : Object.entries(options);
}

/** The project as it is at each step: with no dependency, with all, and with one more. */
async function versionsOf(files) {
  const project = createProject(network, files);
  const install = async () => {
    await project.denoOnline(LATEST_DENO, ["install", "--lockfile-only"]);
    await project.denoOnline(LATEST_DENO, ["install", "--lockfile-only", "--entrypoint", "main.ts"]);
    return Object.fromEntries(["deno.json", "deno.lock", "main.ts"].map((name) => [name, project.read(name)]));
  };
  const all = await install();
  project.write({ "main.ts": `import "npm:one-more@1";\n${project.read("main.ts")}` });
  return { none: { "deno.lock": { version: "5" } }, all, more: await install() };
}

async function measure(flavour, workload, versions, flags) {
  const block = (text) => docBlocks("starlark").find((each) => each.includes(text));
  const [module, workspace] = [block('"//deno-deps:extensions.bzl"'), block('"//deno-deps:repositories.bzl"')];
  const project = createProject(network, { "MODULE.bazel": module, WORKSPACE: workspace, "BUILD.bazel": "" });
  const bazel = await useBazel(flavour, project, network, { diskCache: false });
  const build = async (files) => {
    project.write(files);
    await project.denofetch(["--adapter", "bazel", ...flags]);
    const { stderr } = await bazel(["build", "@deno_deps//:deno_dir"]);
    return `${Number(/Elapsed time: ([\d.]+)/.exec(stderr)[1]).toFixed(1)} s`;
  };
  try {
    await build(versions.none);
    const times = [await build(versions.all), await build(versions.more), await build(versions.more)];
    console.log(`| ${[flavour.name, [workload, ...flags].join(" "), ...times].join(" | ")} |`);
  } finally {
    await bazel.shutdown();
  }
}

try {
  network.npm.publish("one-more@1.0.0", { "index.js": "" });
  console.log("| Bazel | Workload | Cold | One package added | Nothing to do |\n| --- | --- | --- | --- | --- |");
  for (const [workload, publish] of chosen(WORKLOADS)) {
    const versions = await versionsOf(await publish());
    const flags = process.argv.includes("--prefetch") ? ["--prefetch"] : [];
    for (const [, flavour] of chosen({ 4: BAZEL_4, 7: BAZEL_7 })) await measure(flavour, workload, versions, flags);
  }
} finally {
  await network.close();
}

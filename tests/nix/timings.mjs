// Times Nix on the large real npm graph, from a loopback registry: node tests/nix/timings.mjs [old|modern]
import { join } from "node:path";
import { GRAPHS, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { createStore, MODERN_NIX, npmProject, OLD_NIX } from "./support.mjs";

const versions = { old: [OLD_NIX], modern: [MODERN_NIX] }[process.argv[2]] ?? [OLD_NIX, MODERN_NIX];
const net = await startNetwork();

async function time(label, work) {
  const start = performance.now();
  const { built } = await work();
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  console.log(`| ${label} | ${seconds} s | ${built.length} |`);
}

try {
  await net.npm.publishReal(GRAPHS.large);
  net.npm.publish("one-more@1.0.0", { "index.js": "" });
  const project = await npmProject(net, GRAPHS.large);
  const changed = project.clone();
  await changed.denoOnline(LATEST_DENO, ["add", "--lockfile-only", "npm:one-more"]);
  for (const each of [project, changed]) await each.denofetch(["--adapter", "nix"]);
  console.log(`${Object.keys(project.readJson("deno.lock").npm).length} packages in the lock, two jobs\n`);
  console.log("| Build | Time | Derivations built |\n| --- | --- | --- |");

  for (const nix of versions) {
    const store = await createStore(nix, net);
    const build = (from, attr) => () => store.buildFor(from, attr);
    await time(`${nix.name}: denoDir, cold`, build(project, "denoDir"));
    await time(`${nix.name}: denoDir, one package added`, build(changed, "denoDir"));
    await time(`${nix.name}: denoDir, nothing to do`, build(changed, "denoDir"));
    await time(`${nix.name}: nodeModules, downloads at hand`, build(project, "nodeModules"));
    await time(`${nix.name}: nodeModules, one package added`, build(changed, "nodeModules"));

    const empty = await createStore(nix, net);
    await time(`${nix.name}: denoDir, cold, with --prefetch and an empty cache`, async () => {
      const env = { ...empty.env, DENOFETCH_CACHE_DIR: join(empty.root, "cache") };
      await project.denofetch(["--adapter", "nix", "--prefetch"], { env });
      return empty.buildFor(project, "denoDir");
    });
  }
} finally {
  await net.close();
}

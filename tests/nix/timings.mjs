// Times Nix on the large real npm graph, from a loopback registry:
// node tests/nix/timings.mjs [old|modern] [denoDir|nodeModules]
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { GRAPHS, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { createStore, MODERN_NIX, npmProject, OLD_NIX } from "./support.mjs";

const versions = { old: [OLD_NIX], modern: [MODERN_NIX] }[process.argv[2]] ?? [OLD_NIX, MODERN_NIX];
const attr = process.argv.includes("nodeModules") ? "nodeModules" : "denoDir";
const net = await startNetwork();

/** The user and system time of the child processes that have ended, which Linux counts in hundredths. */
function childSeconds() {
  const [user, system] = readFileSync("/proc/self/stat", "utf8").split(") ")[1].split(" ").slice(13);
  return (Number(user) + Number(system)) / 100;
}

async function time(nix, label, work) {
  const [start, startCpu] = [performance.now(), childSeconds()];
  const { built } = await work();
  const [wall, cpu] = [(performance.now() - start) / 1000, childSeconds() - startCpu];
  console.log(`| ${nix.name} | ${label} | ${wall.toFixed(1)} s | ${cpu.toFixed(1)} s | ${built.length} |`);
}

try {
  await net.npm.publishReal(GRAPHS.large);
  net.npm.publish("one-more@1.0.0", { "index.js": "" });
  const project = await npmProject(net, GRAPHS.large);
  const changed = project.clone();
  await changed.denoOnline(LATEST_DENO, ["add", "--lockfile-only", "npm:one-more"]);
  for (const each of [project, changed]) await each.denofetch(["--adapter", "nix"]);
  console.log(
    `deps.${attr}, ${Object.keys(project.readJson("deno.lock").npm).length} packages in the lock, two jobs\n`,
  );
  console.log("| Nix | Build | Time | CPU | Derivations built |\n| --- | --- | --- | --- | --- |");

  for (const nix of versions) {
    const [store, prefetched] = [await createStore(nix, net), await createStore(nix, net)];
    await time(nix, "cold", () => store.buildFor(project, attr));
    await time(nix, "one package added", () => store.buildFor(changed, attr));
    await time(nix, "nothing to do", () => store.buildFor(changed, attr));
    await time(nix, "cold, with --prefetch and an empty cache", async () => {
      const env = { ...prefetched.env, DENOFETCH_CACHE_DIR: join(prefetched.root, "cache") };
      await project.denofetch(["--adapter", "nix", "--prefetch"], { env });
      return prefetched.buildFor(project, attr);
    });
  }
} finally {
  await net.close();
}

// For more graphs: GRAPH_SEEDS=1-200 npm test -- tests/node-modules/random-deno
import { startNetwork } from "../support/index.mjs";
import { describeDifference, differences } from "./compare.mjs";
import { hoisted, installWithDeno, installWithEngine } from "./installers.mjs";
import { keepCopiesApart, versionOf, withoutAlias } from "./peer-copies.mjs";
import { randomGraph, seeds } from "./random-graph.mjs";

const net = await startNetwork();
afterAll(() => net.close());

/** An alias that Deno's tree lacks is in ours, so that Node can load it too. So are the bins that it brings. */
function faults(theirs, ours, graph, linker) {
  const mayBeAdded = (name) => graph.aliases.includes(name) || (linker === "hoisted" && name.startsWith(".bin/"));
  // Which of several nested copies Deno links a member to is a matter of chance.
  return differences(theirs, ours, { ...graph, byPath: linker === "hoisted" })
    .filter(({ name, theirs }) => !(theirs === "nothing" && mayBeAdded(name)))
    .filter((each) => !(linker === "hoisted" && isOverwrittenAlias(each, graph)))
    .map(describeDifference);
}

/** Deno links an alias to its package's folder, though a member with that package's name has replaced the folder. */
function isOverwrittenAlias({ name, theirs, ours }, { aliases }) {
  return aliases.includes(name) && theirs.endsWith("/inner)") && ours.startsWith(`${theirs.split("@9.0.0")[0]}@`);
}

/** Whether a package needs two versions of another. Deno's hoisted linker may put both in one folder, in any order. */
function hasTwins(lock) {
  return Object.values(JSON.parse(lock).npm ?? {}).some(({ dependencies = [], optionalDependencies = [] }) => {
    const versions = new Set([...dependencies, ...optionalDependencies].map((each) => versionOf(withoutAlias(each))));
    return new Set([...versions].map((version) => /^.[^@]*/.exec(version)[0])).size < versions.size;
  });
}

/** Where Deno has no one answer, or its resolver panics, as on some cycles of peers, the seed draws another graph. */
async function lockedGraph(seed, redraw = "") {
  const graph = randomGraph(net, seed, "deno", redraw);
  try {
    const lock = (await installWithDeno(net, graph.files)).read("deno.lock");
    if (!hasTwins(lock)) return { graph, lock };
  } catch (error) {
    if (!error.stderr?.includes("panicked at libs/npm/resolution")) throw error;
  }
  return lockedGraph(seed, `${redraw}r`);
}

test.each(seeds("1-6"))("the graph of seed %i resolves as in Deno's tree, with both linkers", async (seed) => {
  const { graph, lock } = await lockedGraph(seed);
  for (const [index, sources] of [graph.files, hoisted(graph.files)].entries()) {
    const ours = await installWithEngine(net, { ...sources, "deno.lock": lock });
    const theirs = await installWithDeno(net, { ...sources, "deno.lock": keepCopiesApart(lock) });
    const linker = sources["deno.json"]?.nodeModulesLinker ?? "isolated";
    expect({ linker, faults: faults(theirs, ours, graph, linker) }).toEqual({ linker, faults: [] });

    if (seed % 2 !== index) continue;
    const locks = ["deno.lock", "denofetch.lock", ".npmrc"].map((path) => [path, ours.read(path)]);
    const layer = await installWithEngine(net, Object.fromEntries(locks), { frozen: true });
    expect(layer.tree("node_modules")).toEqual(ours.tree("node_modules"));
  }
});

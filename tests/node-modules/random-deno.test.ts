// For more graphs: GRAPH_SEEDS=1-200 npm test -- tests/node-modules/random-deno
import { createProject, sha256, startNetwork } from "../support/index.mjs";
import { describeDifference, differences } from "./compare.mjs";
import { hoisted, installWithDeno } from "./installers.mjs";
import { randomGraph, seeds } from "./random-graph.mjs";
import { layerOf, TREE } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());

/** An alias that Deno's tree lacks is in ours, so that Node can load it too. So are the bins that it brings. */
function faults(theirs, ours, graph, linker) {
  const mayBeAdded = (name) => graph.aliases.includes(name) || (linker === "hoisted" && name.startsWith(".bin/"));
  return differences(theirs, ours, graph)
    .filter(({ name, theirs }) => !(theirs === "nothing" && mayBeAdded(name)))
    .map(describeDifference);
}

/**
 * From a lock, Deno 2.9 installs one copy for all whose direct dependencies have the same versions, even if their peers
 * differ further down. Its first install keeps those apart, and so do we. A `cpu` that fits every machine, but is
 * spelled differently for copies that resolve differently, makes it keep them apart here too.
 */
function keepCopiesApart(text) {
  const lock = JSON.parse(text);
  const ids = Object.keys(lock.npm ?? {});
  const idOf = (written) =>
    ids.find((id) => id === written.replace(/^.+?@npm:/, "")) ?? ids.find((id) => id.startsWith(`${written}@`));
  const needs = (id) => [...(lock.npm[id].dependencies ?? []), ...(lock.npm[id].optionalDependencies ?? [])].map(idOf);
  let shapes = new Map(ids.map((id) => [id, /^.[^@]*@[^_]+/.exec(id)[0]]));
  for (let depth = 0; depth < ids.length; depth++) {
    shapes = new Map(ids.map((id) => [id, sha256([id, ...needs(id)].map((each) => shapes.get(each)).join())]));
  }
  for (const id of ids) lock.npm[id].cpu ??= [`!${shapes.get(id)}`];
  return lock;
}

/** Deno's resolver panics on some cycles of peers. The seed then draws another graph. */
async function lockedGraph(seed, redraw = "") {
  const graph = randomGraph(net, seed, "deno", redraw);
  try {
    return { graph, lock: (await installWithDeno(net, graph.files)).read("deno.lock") };
  } catch (error) {
    if (!error.stderr?.includes("panicked at libs/npm/resolution")) throw error;
    return lockedGraph(seed, `${redraw}r`);
  }
}

test.each(seeds("1-6"))("the graph of seed %i resolves as in Deno's tree, with both linkers", async (seed) => {
  const { graph, lock } = await lockedGraph(seed);
  for (const [index, sources] of [graph.files, hoisted(graph.files)].entries()) {
    const ours = createProject(net, { ...sources, "deno.lock": lock });
    await ours.denofetch(TREE);
    const theirs = await installWithDeno(net, { ...sources, "deno.lock": keepCopiesApart(lock) });
    const linker = sources["deno.json"]?.nodeModulesLinker ?? "isolated";
    expect({ linker, faults: faults(theirs, ours, graph, linker) }).toEqual({ linker, faults: [] });

    if (seed % 2 !== index) continue;
    const layer = layerOf(net, ours, ["deno.lock", "denofetch.lock", ".npmrc"]);
    await layer.denofetch([...TREE, "--frozen"]);
    expect(layer.tree("node_modules")).toEqual(ours.tree("node_modules"));
  }
});

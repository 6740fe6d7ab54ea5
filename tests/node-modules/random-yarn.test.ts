// For more graphs: GRAPH_SEEDS=1-100 npm test -- tests/node-modules/random-yarn
import { startNetwork } from "../support/index.mjs";
import { describeDifference, differences, isOwedToIsolation } from "./compare.mjs";
import { hoisted, installWithEngine, installWithYarn } from "./installers.mjs";
import { randomGraph, seeds } from "./random-graph.mjs";

const net = await startNetwork();
afterAll(() => net.close());

/** Yarn forgets a member's bins of a package that the member asks for by a tag. */
function isExtraCommand({ trail, name, theirs }) {
  return trail !== "." && name.startsWith(".bin/") && theirs === "nothing";
}

test.each(seeds("1-2,52,61,72,83,88"))(
  "the graph of seed %i resolves as in Yarn's tree, with both linkers",
  async (seed) => {
    const graph = randomGraph(net, seed, "yarn");
    const lock = (await installWithYarn(net, graph.files, graph.registry.url)).read("yarn.lock");
    const files = { ...graph.files, "yarn.lock": lock };
    const theirs = await installWithYarn(net, files, graph.registry.url, ["--frozen-lockfile"]);
    const faults = {};
    for (const [linker, sources] of Object.entries({ hoisted: hoisted(files), isolated: files })) {
      const ours = await installWithEngine(net, sources, { lock: "yarn.lock" });
      const against = (yarn) =>
        differences(yarn, ours, graph)
          .filter((each) => linker === "hoisted" || !isOwedToIsolation(each, yarn, graph.folders))
          .filter((each) => !isExtraCommand(each));
      let found = against(theirs);
      if (found.length > 0) {
        // Yarn leaves out a folder that only another platform's package uses. We keep it if the package is here anyway.
        const flags = ["--frozen-lockfile", "--ignore-platform"];
        const forAll = against(await installWithYarn(net, files, graph.registry.url, flags));
        found = found.filter(({ trail, name }) => forAll.some((each) => each.trail === trail && each.name === name));
      }
      faults[linker] = found.map(describeDifference);
    }
    expect(faults).toEqual({ hoisted: [], isolated: [] });
  },
);

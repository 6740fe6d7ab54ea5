// A few random worlds. `npm run worlds` tries hundreds.
import { DENO_VERSIONS, startNetwork } from "../support/index.mjs";
import { tryWorld } from "./try-world.mjs";
import { createWorld, LAYOUT_NAMES } from "./world.mjs";

const SEEDS = [1, 2, 4, 6, 13, 32];

async function describeWorld(seed) {
  const network = await startNetwork();
  try {
    return createWorld(seed, network);
  } finally {
    await network.close();
  }
}

test.each(SEEDS)("world %i holds through its whole life", async (seed) => {
  const { verdict, reason } = await tryWorld(seed);
  if (verdict !== "held") throw new Error(`Verdict: ${verdict}. To try it again: npm run worlds -- ${seed}\n${reason}`);
});

test("these worlds have every Deno and every layout between them", async () => {
  const worlds = await Promise.all(SEEDS.map(describeWorld));
  expect(new Set(worlds.map(({ version }) => version))).toEqual(new Set(DENO_VERSIONS));
  expect(new Set(worlds.map(({ layoutName }) => layoutName))).toEqual(new Set(LAYOUT_NAMES));
});

test("a seed always gives the same project, and another seed another", async () => {
  const [first, again, other] = await Promise.all([1, 1, 2].map(describeWorld));
  expect(again.files).toEqual(first.files);
  expect(other.files).not.toEqual(first.files);
});

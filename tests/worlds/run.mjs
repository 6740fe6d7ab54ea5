// npm run worlds -- [--from SEED] [--count N] [--jobs N] [--verbose] [SEED...]
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { tryWorld } from "./try-world.mjs";

/** Above this share of worlds that Deno rejects, the generator is at fault, and the run proves too little. */
const MAX_REJECTED = 0.1;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    from: { type: "string", default: "1" },
    count: { type: "string", default: "300" },
    jobs: { type: "string", default: String(availableParallelism() + 1) },
    verbose: { type: "boolean", default: false },
  },
});

function wholeNumber(text, least = 0) {
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  console.error(`"${text}" is not a whole number from ${least} up.`);
  process.exit(2);
}

const [from, count, jobs] = [wholeNumber(values.from), wholeNumber(values.count, 1), wholeNumber(values.jobs, 1)];
const named = positionals.map((text) => wholeNumber(text));
const totals = { held: 0, failed: 0, rejected: 0 };
const failedSeeds = [];
let started = 0;

/** A rejected world does not count towards `--count`: the next seed takes its place. */
function nextSeed() {
  if (named.length > 0) return named[started++];
  const isHopeless = totals.rejected > count;
  return started - totals.rejected < count && !isHopeless ? from + started++ : undefined;
}

async function work() {
  for (let seed = nextSeed(); seed !== undefined; seed = nextSeed()) {
    const { verdict, title, reason } = await tryWorld(seed);
    totals[verdict]++;
    console.log(`${verdict.padEnd(8)} ${seed}: ${title}`);
    if (verdict === "failed") failedSeeds.push(seed);
    if (verdict === "failed" || (reason && (values.verbose || named.length > 0)))
      console.log(reason.replace(/^/gm, "    "));
  }
}

await Promise.all(Array.from({ length: jobs }, work));
console.log(`\n${totals.held} held, ${totals.failed} failed, ${totals.rejected} rejected by Deno online`);
if (totals.failed > 0) {
  const seeds = failedSeeds.sort((a, b) => a - b).join(" ");
  console.log(`To run the failed ones again and keep their folders: DENOFETCH_TEST_KEEP=1 npm run worlds -- ${seeds}`);
}
const provesTooLittle = totals.rejected > Math.max(MAX_REJECTED * started, 1) || totals.held + totals.failed === 0;
if (provesTooLittle) console.log("Deno rejected too many worlds. To see why, add --verbose.");
process.exitCode = totals.failed > 0 || provesTooLittle ? 1 : 0;

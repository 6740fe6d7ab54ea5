// npm run bench [-- --pairs N --only REGEXP --copies N --node MAJOR --bin FILE]. docs/performance.md has the method.
import { execFileSync } from "node:child_process";
import { cpus, loadavg } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { LATEST_DENO, nodeBinary } from "../support/index.mjs";
import { BUILDERS, measureBuilder } from "./builders.mjs";
import { canMeasureLauncher, measureLauncher } from "./launcher.mjs";
import { installDenofetch, setStage } from "./stage.mjs";

const { values: options } = parseArgs({
  options: {
    pairs: { type: "string", default: "5" },
    only: { type: "string", default: "" },
    copies: { type: "string", default: "1" },
    node: { type: "string", default: "24" },
    bin: { type: "string" },
  },
});
const isChosen = ({ name }) => new RegExp(options.only).test(name);

/** `start` says what is there before the timed run: the pins alone (`cold`), nothing, a full cache, or all. */
const cold = (workload, delayMs) => ({ name: `${workload}, cold, ${delayMs} ms`, workload, delayMs });
const WORKLOADS = ["npm", "source"];
const CASES = [
  ...WORKLOADS.flatMap((workload) => [0, 30, 100].map((delayMs) => cold(workload, delayMs))),
  ...WORKLOADS.map((each) => ({ ...cold(each, 30), name: `${each}, cold, 30 ms, on Deno`, onDeno: true })),
  ...WORKLOADS.map((each) => ({ ...cold(each, 30), name: `${each}, first run, 30 ms`, start: "no pins" })),
  { name: "npm, warm cache, new folder", workload: "npm", start: "warm" },
  ...["nix", "bazel"].map((adapter) => ({
    ...cold("npm", 30),
    name: `npm, --adapter ${adapter}, cold, 30 ms`,
    flags: ["--adapter", adapter],
  })),
  ...WORKLOADS.map((workload) => ({ name: `${workload}, nothing to do`, workload, start: "done" })),
].filter(isChosen);

const median = (numbers) => {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
};

async function runCase(stage, { workload, delayMs = 0, start = "cold", flags, onDeno }) {
  const used = stage.checkout(workload);
  if (start === "warm" || start === "done") stage.denofetch(used, flags);
  // A run that gave a warning about its changes is not yet one that the next can repeat.
  if (start === "done") stage.denofetch(used, flags);
  await stage.setDelay(delayMs);
  const ours = () => {
    const place = start === "done" ? used : stage.checkout(workload, { pins: start !== "no pins" });
    if (start === "warm") place.env.DENOFETCH_CACHE_DIR = join(used.cwd, "../cache");
    return onDeno ? stage.denofetchOnDeno(place) : stage.denofetch(place, flags);
  };
  const theirs = () => stage.deno(stage.checkout(workload));
  // Who goes first alternates.
  return Array.from({ length: Number(options.pairs) }, (_, index) =>
    index % 2 ? { ours: ours(), theirs: theirs() } : { theirs: theirs(), ours: ours() },
  );
}

function printRow(name, pairs) {
  const ratios = pairs.map(({ ours, theirs }) => ours.ms / theirs.ms);
  const both = (field, pick) =>
    pairs[0].ours[field] === undefined
      ? ""
      : ["ours", "theirs"].map((side) => pick(pairs.map((pair) => pair[side][field])).toFixed(0)).join(" / ");
  const cells = [
    name,
    median(ratios).toFixed(2),
    pairs.length > 1 ? `${Math.min(...ratios).toFixed(2)}-${Math.max(...ratios).toFixed(2)}` : "one run",
    both("ms", median),
    both("cpuMs", median),
    both("megabytes", (sizes) => Math.max(...sizes)),
  ];
  console.log(`| ${cells.join(" | ")} |`);
}

async function printCases(builders, node) {
  const bin = options.bin ? resolve(options.bin) : installDenofetch();
  const workloads = new Set([...CASES.map(({ workload }) => workload), ...builders.map(() => "npm")]);
  const stage = await setStage({ node, bin, copies: Number(options.copies), workloads });
  try {
    console.log("| Case | Ratio | Spread | Time, ms | Processor, ms | Peak memory, MB |");
    console.log("| --- | --- | --- | --- | --- | --- |");
    for (const each of CASES) printRow(each.name, await runCase(stage, each));
    await stage.setDelay(0);
    const setup = { pairs: Number(options.pairs), peer: () => stage.deno(stage.checkout("npm")), node };
    for (const builder of builders) {
      if (!builder.isInstalled())
        console.error(`${builder.name} is not measured. .ci/install-tools installs its tool.`);
      else for await (const row of measureBuilder(builder, setup)) printRow(...row);
    }
  } finally {
    stage.close();
  }
}

async function printLauncher() {
  if (!canMeasureLauncher()) return console.error("\nBazel 9 is not installed, so its launcher is not measured.");
  console.log("\n| Bazel launcher, nodeModulesDir | Files | Added, ms | Spread | Time, ms | Added with no cache, ms |");
  console.log("| --- | --- | --- | --- | --- | --- |");
  for await (const { nodeModulesDir, size, runs } of measureLauncher(4 * Number(options.pairs))) {
    const added = runs.map(({ ours, theirs }) => ours - theirs);
    const spread = `${Math.min(...added).toFixed(0)} to ${Math.max(...added).toFixed(0)}`;
    const times = ["ours", "theirs"].map((side) => median(runs.map((run) => run[side])).toFixed(0)).join(" / ");
    const uncached = median(runs.map((run) => run.uncached - run.theirs)).toFixed(0);
    console.log(`| ${[nodeModulesDir, size, median(added).toFixed(0), spread, times, uncached].join(" | ")} |`);
  }
}

const node = await nodeBinary(options.node);
const nodeVersion = execFileSync(node, ["-p", "process.versions.node"], { encoding: "utf8" }).trim();
console.log(
  `${cpus().length} x ${cpus()[0].model}, load ${loadavg()[0].toFixed(2)}, Node ${nodeVersion}, Deno ${LATEST_DENO}, ` +
    `${options.pairs} pairs, workloads x${options.copies}. Two figures are denofetch / its peer.\n`,
);
const builders = BUILDERS.filter(isChosen);
if (CASES.length + builders.length > 0) await printCases(builders, node);
if (isChosen({ name: "launcher" })) await printLauncher();
console.error(`\nMeasured in ${Math.round(process.uptime())} s. Removing the folders.`);

// npm run bench [-- --pairs N --only REGEXP --copies N --bin FILE]. docs/performance.md has the method.
import { cpus, loadavg } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { LATEST_DENO } from "../support/index.mjs";
import { canMeasureLauncher, measureLauncher } from "./launcher.mjs";
import { installDenofetch, setStage } from "./stage.mjs";

const { values: options } = parseArgs({
  options: {
    pairs: { type: "string", default: "5" },
    only: { type: "string", default: "" },
    copies: { type: "string", default: "1" },
    bin: { type: "string" },
  },
});

/** `start` says what is there before the timed run: the pins alone (`cold`), nothing, a full cache, or all. */
const cold = (workload, delayMs, limit) => ({ name: `${workload}, cold, ${delayMs} ms`, workload, delayMs, limit });
const CASES = [
  cold("npm", 0, 1),
  cold("npm", 30, 1),
  cold("source", 0),
  cold("source", 30, 0.8),
  { name: "npm, first run, 30 ms", workload: "npm", delayMs: 30, start: "no pins" },
  { name: "source, first run, 30 ms", workload: "source", delayMs: 30, start: "no pins" },
  { name: "npm, warm cache, new folder", workload: "npm", start: "warm", limit: 0.6 },
  ...["nix", "bazel"].flatMap((adapter) =>
    [0, 30].map((delayMs) => ({
      ...cold("npm", delayMs, 0.3),
      name: `npm, ${adapter}, cold, ${delayMs} ms`,
      flags: ["--adapter", adapter],
    })),
  ),
  { name: "npm, nothing to do", workload: "npm", start: "done", limit: 4 },
  { name: "source, nothing to do", workload: "source", start: "done", limit: 4 },
  { name: "npm, nix, nothing to do", workload: "npm", start: "done", limit: 4, flags: ["--adapter", "nix"] },
].filter(({ name }) => new RegExp(options.only).test(name));

const median = (numbers) => {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
};

async function runCase(stage, { workload, delayMs = 0, start = "cold", flags }) {
  const used = stage.checkout(workload);
  if (start === "warm" || start === "done") stage.denofetch(used, flags);
  // A run that gave a warning about its changes is not yet one that the next can repeat.
  if (start === "done") stage.denofetch(used, flags);
  await stage.setDelay(delayMs);
  const ours = () => {
    const place = start === "done" ? used : stage.checkout(workload, { pins: start !== "no pins" });
    if (start === "warm") place.env.DENOFETCH_CACHE_DIR = join(used.cwd, "../cache");
    return stage.denofetch(place, flags);
  };
  const theirs = () => (start === "done" ? stage.node(used) : stage.deno(stage.checkout(workload)));
  // Who goes first alternates.
  return Array.from({ length: Number(options.pairs) }, (_, index) =>
    index % 2 ? { ours: ours(), theirs: theirs() } : { theirs: theirs(), ours: ours() },
  );
}

function formatRow({ name, limit }, pairs) {
  const ratios = pairs.map(({ ours, theirs }) => ours.ms / theirs.ms);
  const both = (format) => ["ours", "theirs"].map((side) => format(pairs.map((pair) => pair[side]))).join(" / ");
  const cells = [
    name,
    median(ratios).toFixed(2),
    `${Math.min(...ratios).toFixed(2)}-${Math.max(...ratios).toFixed(2)}`,
    limit === undefined ? "" : `${limit}${median(ratios) > limit ? ", missed" : ""}`,
    both((runs) => median(runs.map(({ ms }) => ms)).toFixed(0)),
    both((runs) => median(runs.map(({ cpuMs }) => cpuMs)).toFixed(0)),
    both((runs) => Math.max(...runs.map(({ megabytes }) => megabytes)).toFixed(0)),
  ];
  return `| ${cells.join(" | ")} |`;
}

console.log(
  `${cpus().length} x ${cpus()[0].model}, load ${loadavg()[0].toFixed(2)}, Node ${process.versions.node}, ` +
    `Deno ${LATEST_DENO}, ${options.pairs} pairs, workloads x${options.copies}. Two figures are denofetch / its peer.\n`,
);

async function printCases() {
  const bin = options.bin ? resolve(options.bin) : installDenofetch();
  const stage = await setStage(bin, Number(options.copies), new Set(CASES.map(({ workload }) => workload)));
  try {
    console.log("| Case | Ratio | Spread | At most | Time, ms | Processor, ms | Peak memory, MB |");
    console.log("| --- | --- | --- | --- | --- | --- | --- |");
    for (const each of CASES) console.log(formatRow(each, await runCase(stage, each)));
  } finally {
    stage.close();
  }
}

async function printLauncher() {
  if (!canMeasureLauncher()) return console.error("\nBazel 9 is not installed, so its launcher is not measured.");
  console.log("\n| Bazel launcher, nodeModulesDir | Files | Added, ms | Spread | At most | Time, ms |");
  console.log("| --- | --- | --- | --- | --- | --- |");
  for await (const { nodeModulesDir, size, runs } of measureLauncher(4 * Number(options.pairs))) {
    const added = runs.map(({ ours, theirs }) => ours - theirs);
    const spread = `${Math.min(...added).toFixed(0)} to ${Math.max(...added).toFixed(0)}`;
    const times = ["ours", "theirs"].map((side) => median(runs.map((run) => run[side])).toFixed(0)).join(" / ");
    const limit = median(added) > 100 ? "100, missed" : "100";
    console.log(`| ${[nodeModulesDir, size, median(added).toFixed(0), spread, limit, times].join(" | ")} |`);
  }
}

if (CASES.length > 0) await printCases();
if (new RegExp(options.only).test("launcher")) await printLauncher();
console.error(`\nMeasured in ${Math.round(process.uptime())} s. Removing the folders.`);

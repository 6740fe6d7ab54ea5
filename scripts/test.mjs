// `npm test`: sets up all that the suites need, runs them, and ends with their counts. Arguments go to jest.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { installAndBuild } from "../tests/support/setup.mjs";
import { summarize } from "../tests/support/summary.mjs";
import { tempDir } from "../tests/support/temp.mjs";

installAndBuild();

console.error("Fetching Deno and the npm packages that the tests serve. This takes a minute or two, once.");
const { warmTestCache } = await import("../tests/support/warm.mjs");
await warmTestCache();

const report = join(tempDir("jest"), "report.json");
// Jest would leave one core to itself, but its own process is idle, and the suites spend much of their time waiting.
const workers = Math.min(availableParallelism() + 1, 8);
const flags = [`--maxWorkers=${workers}`, "--json", `--outputFile=${report}`];
const jest = spawnSync("npm", ["run", "--silent", "jest", "--", ...flags, ...process.argv.slice(2)], {
  stdio: "inherit",
});

const results = existsSync(report) ? JSON.parse(readFileSync(report, "utf8")) : undefined;
const { text, ok } = summarize(results, { exitCode: jest.status, strict: process.env.CI === "true" });
console.log(text);
process.exitCode = ok ? 0 : 1;

import { randomBytes } from "node:crypto";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { CLI, REPO, startNetwork } from "../support/index.mjs";
import { lockOf, MANY, npmProject, publishAll } from "./npm-project.ts";

const network = await startNetwork();
afterAll(() => network.close());
afterEach(() => network.reset());

const withFault = (FAULT) => ({
  reject: false,
  env: { FAULT, NODE_OPTIONS: `--require ${JSON.stringify(join(REPO, "tests/output/fixtures/fault.cjs"))}` },
});
/** With the state, and with anything that a run left behind. */
const everything = (project, out = ".deno-dir") => project.tree(out, { ignore: null });

async function cleanRun(packages) {
  const project = npmProject(network, packages);
  await project.denofetch();
  return project;
}

/** From each package's folder to its files. */
function byPackage(tree) {
  const folders = {};
  for (const [path, file] of Object.entries(tree)) {
    const folder = /^npm\/[^/]+\/[^/]+\/[^/]+\//.exec(path)?.[0];
    if (folder) (folders[folder] ??= {})[path] = file;
  }
  return folders;
}

const before = publishAll(network, ["kept@1.0.0", "dropped@1.0.0", "raised@1.0.0"]);
const after = publishAll(network, ["kept@1.0.0", "raised@2.0.0", "added@1.0.0"]);
const many = publishAll(network, MANY);
const [old, updated, large] = await Promise.all([before, after, many].map(cleanRun));

test("an update that is killed before any one rename shows only whole packages, and the next run completes it", async () => {
  const whole = { ...byPackage(old.tree()), ...byPackage(updated.tree()) };
  let kills = 0;
  for (; ; kills++) {
    const project = npmProject(network, after, { env: { DENOFETCH_CACHE_DIR: updated.cacheDir } });
    cpSync(old.path(".deno-dir"), project.path(".deno-dir"), { recursive: true, verbatimSymlinks: true });
    const { signal } = await project.denofetch([], withFault(`kill:${kills + 1}`));
    if (!signal) break;
    for (const [folder, files] of Object.entries(byPackage(project.tree()))) expect(files).toEqual(whole[folder]);
    await project.denofetch();
    expect(everything(project)).toEqual(everything(updated));
  }
  expect(kills).toBeGreaterThan(5);
});

test("what a killed run moved in is removed if the lock then goes back", async () => {
  const project = npmProject(network, after, { env: { DENOFETCH_CACHE_DIR: updated.cacheDir } });
  for (let at = 1; !project.exists(".deno-dir/npm"); at++) {
    // So that each run counts the same renames.
    project.remove("denofetch.lock");
    expect((await project.denofetch([], withFault(`kill:${at}`))).signal).toBe("SIGKILL");
  }
  project.write({ "deno.lock": lockOf(before) });
  await project.denofetch();
  expect(everything(project)).toEqual(everything(old));
});

test.each(["SIGKILL", "SIGINT"])(
  "after %s among downloads and threads, the next run gives the clean tree",
  async (signal) => {
    const project = npmProject(network, many);
    const running = project.denofetch([], { reject: false });
    const stop = () => (setTimeout(() => running.kill(signal), 200), "stall");
    network.intercept(many[MANY[20]].url, stop, { times: 1 });
    expect((await running).failed).toBe(true);
    expect(project.exists(signal === "SIGINT" ? ".deno-dir" : ".deno-dir/npm")).toBe(false);
    await project.denofetch();
    expect(everything(project)).toEqual(everything(large));
  },
);

test("a package whose script was cut off is unpacked and built again", async () => {
  const postinstall = 'echo built >> log; test -z "$DIE" || kill -9 $PPID';
  const scripted = network.npm.publish("scripted@1.0.0", { "package.json": { scripts: { postinstall } } });
  const project = npmProject(network, {});
  const lock = {
    ...lockOf({ "scripted@1.0.0": scripted }, { scripts: true }),
    workspace: { dependencies: ["npm:scripted@1.0.0"] },
  };
  project.write({ "deno.json": { imports: { scripted: "npm:scripted@1.0.0" } }, "deno.lock": lock });
  const flags = ["--tree", "node-modules", "--allow-scripts", "scripted"];
  expect((await project.denofetch(flags, { env: { DIE: "1" }, reject: false })).signal).toBe("SIGKILL");
  expect((await project.denofetch([...flags, "--check"], { reject: false })).stderr).toContain("was not finished");
  await project.denofetch(flags);
  await project.denofetch([...flags, "--check"]);
  expect(project.read("node_modules/scripted/log")).toBe("built\n");
});

test.each([1, 4, 12])(
  "a disk that fills at write %d gives the cure, loses nothing, and is recovered from",
  async (at) => {
    const project = npmProject(network, after);
    cpSync(old.path(".deno-dir"), project.path(".deno-dir"), { recursive: true, verbatimSymlinks: true });
    const { exitCode, stderr } = await project.denofetch([], withFault(`full:${at}`));
    expect([exitCode, stderr]).toEqual([1, expect.stringContaining("Free some space")]);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(everything(project)).toEqual(everything(old));
    await project.denofetch();
    expect(everything(project)).toEqual(everything(updated));
  },
);

test("a write that the system refuses on another thread is reported with its cure", async () => {
  const big = network.npm.publish("big@1.0.0", { zeros: Buffer.alloc(2 ** 23) });
  const project = npmProject(network, { ...many, "big@1.0.0": big });
  const { exitCode, stderr } = await project.run("prlimit", ["--fsize=4000000", process.execPath, CLI], {
    reject: false,
  });
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("ulimit -f")]);
  expect(project.exists(".deno-dir")).toBe(false);
});

test.each([2 ** 18, 2 ** 22])("a download of %i bytes that the cache takes only in part is not used", async (size) => {
  const id = `noise${size}@1.0.0`;
  const project = npmProject(network, { [id]: network.npm.publish(id, { noise: randomBytes(size) }) });
  const limit = `--fsize=${size - 1000}`;
  const { exitCode, stderr } = await project.run("prlimit", [limit, process.execPath, CLI], { reject: false });
  expect([exitCode, stderr]).toEqual([1, expect.stringMatching(/write to .*v1\b[^]*ulimit -f/)]);
  await project.denofetch();
  await project.denofetch(["--check"]);
});

test("several runs share one cache and one output", async () => {
  const project = npmProject(network, many);
  const outs = ["one", "one", "one", "two"];
  const results = await Promise.all(outs.map((out) => project.denofetch(["--json", "--out", out])));
  expect(results.filter(({ stdout }) => JSON.parse(stdout).changed)).toHaveLength(2);
  for (const out of ["one", "two"]) expect(everything(project, out)).toEqual(everything(large));
  expect(readdirSync(project.path("one")).sort()).toEqual([
    ".denofetch-state",
    ".gitignore",
    "gen",
    "node_modules",
    "npm",
  ]);
});

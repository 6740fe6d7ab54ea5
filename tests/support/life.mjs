// Takes a project through all that happens to it after `deno install`, with real Deno as the judge.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { readFiles, readTree, sha256 } from "./files.mjs";
import { CLI } from "./paths.mjs";

const PINS = "denofetch.lock";
const DENO_DIR = { folder: ".deno-dir", flags: [] };
const NO_HANG = { timeout: 240_000 };

/**
 * `locked` is a `project` that Deno `version` has locked, the `commands` that it ran online, and what each printed, in
 * `expected`. Throws at the first stage that fails, and names it.
 *
 * | Option | Meaning |
 * | --- | --- |
 * | `outputs` | What denofetch writes, as `{ folder, flags }`. By default, `.deno-dir` alone. |
 * | `printed(result, project)` | What to compare with `expected`. By default, stdout. |
 * | `onlineDenoDir` | What Deno downloaded for the commands. By default, the project's. |
 * | `growsLock` | The commands add to deno.lock online too, so its changes are undone, and are no fault. |
 * | `meanwhile()` | Runs before the second machine, to let the hosts move on. |
 * | `secondNode` | The Node that the second machine has. By default, this one. |
 * | `withheld` | Sources that the second machine lacks at first, as a Docker layer does. |
 * | `entry`, `entryCommands` | The entry point of the pruned tree, and the commands that must work there. |
 *
 * Returns the first machine's `checkout`, its first output as it was written (`tree`), and the `urls` of its first run.
 */
export async function expectWholeLife(network, locked, options = {}) {
  const life = new Life(network, locked, options);
  const checkout = locked.project.clone();
  const { trees, urls } = await stage("the first run", checkout, () => life.firstRun(checkout));
  const second = checkout.clone();
  await stage("Deno, offline", checkout, () => life.runDeno(checkout, locked.commands));
  await stage("a plain rerun", checkout, () => life.rerun(checkout));
  await stage("--check", checkout, () => life.denofetch(checkout, ["--check"]));
  await options.meanwhile?.();
  await stage("the second machine", second, () => life.secondMachine(second, trees));
  await stage("the pruned tree", second, () => life.prune(second));
  second.remove(".", second.home);
  return { checkout, tree: trees[0], urls };
}

async function stage(name, project, action) {
  try {
    return await action();
  } catch (error) {
    throw new Error(`At ${name}, in ${project.dir}: ${error.message}`, { cause: error });
  }
}

class Life {
  constructor(network, { project, version, commands, expected }, options) {
    this.network = network;
    this.version = version;
    this.expected = new Map(commands.map((command, index) => [command, expected[index]]));
    this.lock = project.read("deno.lock");
    this.options = {
      outputs: [DENO_DIR],
      printed: ({ stdout }) => stdout,
      onlineDenoDir: project.onlineDenoDir(version),
      withheld: [],
      entry: "main.ts",
      // `deno install` asks for the JSR packages that were pruned, but a package.json's project cannot run without it.
      entryCommands: commands.filter(
        ([name]) => name === "run" || (name === "install" && project.exists("package.json")),
      ),
      ...options,
    };
  }

  /** Gives the result of each output's run. */
  async denofetch(project, args, node = process.execPath) {
    const results = [];
    for (const { flags } of this.options.outputs)
      results.push(await project.run(node, [CLI, ...args, ...flags], NO_HANG));
    return results;
  }

  async firstRun(project) {
    const requests = await this.network.record(() => this.denofetch(project, []));
    this.pins = readPins(project);
    if (project.exists(DENO_DIR.folder)) {
      const [ours, denos] = [project.path(DENO_DIR.folder), this.options.onlineDenoDir].map(downloadsIn);
      // For a package that the lock lacks, Deno makes the copies for other peers as it runs.
      const isOwnCopy = (path) => this.options.growsLock && /\/\d[^/]*_\d+\//.test(path);
      assertSameFiles(
        Object.keys(denos).filter((path) => !isOwnCopy(path)),
        ours,
        denos,
        "The tree lacks what Deno downloaded",
      );
    }
    return { trees: this.#trees(project), urls: requests.map(({ url }) => url) };
  }

  async runDeno(project, commands) {
    for (const command of commands) {
      const printed = this.options.printed(await project.denoOffline(this.version, command, NO_HANG), project);
      assert.equal(printed, this.expected.get(command));
    }
    if (this.options.growsLock) project.write({ "deno.lock": this.lock });
    assert.equal(project.read("deno.lock"), this.lock);
  }

  async rerun(project) {
    const requests = await this.network.record(async () => {
      for (const { stdout } of await this.denofetch(project, ["--json"])) {
        const { changed, pinsChanged } = JSON.parse(stdout);
        assert.deepEqual({ changed, pinsChanged }, { changed: false, pinsChanged: false });
      }
    });
    assert.equal(requests.map(({ url }) => url).join("\n"), "");
    assert.equal(readPins(project), this.pins);
  }

  async secondMachine(project, trees) {
    const withheld = Object.fromEntries(this.options.withheld.map((path) => [path, project.read(path)]));
    project.remove(...this.options.withheld);
    await this.denofetch(project, ["--frozen"], this.options.secondNode);
    project.write(withheld);
    for (const [index, tree] of this.#trees(project).entries()) {
      assertSameFiles(
        Object.keys({ ...tree, ...trees[index] }),
        tree,
        trees[index],
        "The trees of the two machines differ",
      );
    }
    assert.equal(readPins(project), this.pins);
  }

  async prune(project) {
    await this.denofetch(project, ["--entry", this.options.entry]);
    assert.equal(readPins(project), this.pins);
    assert.notEqual(this.options.entryCommands.length, 0, "No command runs the entry point.");
    await this.runDeno(project, this.options.entryCommands);
  }

  #trees(project) {
    return this.options.outputs.map(({ folder }) => (project.exists(folder) ? project.tree(folder) : {}));
  }
}

/** A project with nothing to pin has no such file. */
function readPins(project) {
  return project.exists(PINS) ? project.read(PINS) : undefined;
}

function assertSameFiles(paths, actual, expected, fault) {
  const lines = paths
    .filter((path) => actual[path] !== expected[path])
    .map((path) => `${path}\n  expected: ${expected[path]}\n  found:    ${actual[path]}`);
  if (lines.length > 0) throw new Error(`${fault}:\n${lines.join("\n")}`);
}

/** Hashes of the npm files and remote modules in a DENO_DIR, less what changes with the registry or with Deno. */
function downloadsIn(denoDir) {
  const [npm, remote] = [join(denoDir, "npm"), join(denoDir, "remote")];
  const ignore = /(^|\/)(registry\.json|\.scripts-warned-.*|\.deno_sync_lock)$/;
  const hashes = existsSync(npm) ? readTree(npm, { ignore, executableBits: false }) : {};
  for (const [path, bytes] of Object.entries(existsSync(remote) ? readFiles(remote) : {})) {
    const end = bytes.lastIndexOf("\n// denoCacheMetadata=");
    const { url } = JSON.parse(bytes.subarray(bytes.indexOf("=", end) + 1));
    if (!url.endsWith("/meta.json")) hashes[path] = `${url.split("#")[0]} ${sha256(bytes.subarray(0, end))}`;
  }
  return hashes;
}

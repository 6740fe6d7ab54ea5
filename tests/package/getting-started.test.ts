// Follows docs/getting-started.md on a machine with Deno and no Node. Each builder starts from the first sections' project.
import { delimiter } from "node:path";
import { BAZEL_9, useBazel } from "../bazel/bazel.mjs";
import { publishDeno } from "../bazel/deno-packages.mjs";
import { createStore, MODERN_NIX } from "../nix/support.mjs";
import { createProject, describeWith, GRAPHS, LATEST_DENO, runOffline, startNetwork } from "../support/index.mjs";
import { replayDockerfile } from "./dockerfile.ts";
import { codeBlocks, follow } from "./docs.ts";
import { installOnDeno, publishInstalled, tarballFile } from "./without-node.ts";

const net = await startNetwork();
afterAll(() => net.close());

const COW = "< No network needed >";
const section = (heading) => codeBlocks("docs/getting-started.md", heading);
const start = createProject(net);
let offline;

beforeAll(async () => {
  publishInstalled(net);
  await net.npm.publishReal(GRAPHS.small);
  await installOnDeno(net, start, LATEST_DENO);
  const blocks = section("Run offline");
  await follow(blocks.slice(0, -1), start);
  offline = await runOffline("bash", ["-ec", blocks.at(-1).code], { cwd: start.dir, env: start.env });
  await follow(section("After `deno add`"), start);
}, 600_000);

/** Another machine, with what the page says to commit. */
function checkOut() {
  const project = start.clone();
  project.remove(".deno-dir");
  project.env.PATH = start.env.PATH;
  return project;
}

test("the program runs with no network, and git sees only what is to be committed", async () => {
  expect(offline.stdout).toContain(COW);
  await start.run("git", ["init"]);
  const { stdout } = await start.run("git", ["ls-files", "--others", "--exclude-standard"]);
  expect(stdout.split("\n")).toEqual(["deno.json", "deno.lock", "denofetch.lock", "main.ts"]);
});

test("CI passes on a checkout, and fails on pins that are out of date", async () => {
  const project = checkOut();
  await follow(section("In CI"), project);
  net.webAt("https://deno.land").put("x/new/mod.ts", "export {};");
  project.write({ "more.ts": 'import "https://deno.land/x/new/mod.ts";' });
  await project.run("deno", ["run", "more.ts"]);
  await expect(follow(section("In CI"), project)).rejects.toThrow("PINS_STALE");
});

test("Docker", async () => {
  const project = checkOut();
  project.write(tarballFile());
  const [{ code }] = codeBlocks("docs/docker.md");
  expect(await replayDockerfile(code, { context: project.dir, env: project.env })).toContain(COW);
});

describeWith(MODERN_NIX.needs, "Nix", () => {
  test("builds a program", async () => {
    const project = checkOut();
    const { env } = await createStore(MODERN_NIX, net);
    Object.assign(project.env, env, { PATH: MODERN_NIX.bin + delimiter + start.env.PATH });
    expect(await follow(section("Nix"), project)).toContain(COW);
    await project.run("denofetch", ["--adapter", "nix", "--check"]);
  }, 900_000);
});

describeWith(BAZEL_9.needs, "Bazel", () => {
  test("runs a program, and what it leaves in the project changes no pin", async () => {
    await publishDeno(net);
    const project = checkOut();
    project.write(tarballFile());
    const bazel = await useBazel(BAZEL_9, project, net);
    project.env.PATH = project.env.PATH.split(delimiter)[0] + delimiter + start.env.PATH;
    try {
      expect(await follow(section("Bazel"), project)).toContain(COW);
      const { stderr } = await project.run("denofetch", ["--frozen", "--check"]);
      expect(stderr).not.toMatch(/warning/i);
    } finally {
      await bazel.shutdown();
    }
  }, 900_000);
});

import { readdirSync } from "node:fs";
import { CLI, createProject, sha256, startNetwork } from "../support/index.mjs";
import { failure, smallProjects } from "./project.ts";

const net = await startNetwork();
afterAll(() => net.close());
afterEach(() => net.reset());
const newProject = smallProjects(net);
const jsonOf = async (project, ...args) => JSON.parse((await project.denofetch([...args, "--json"])).stdout);

describe("the main job", () => {
  test("in a pipe it prints a few plain lines, and the next steps on a first run only", async () => {
    const project = newProject();
    const first = await project.denofetch([], { env: { NO_COLOR: "" } });
    expect(first.stderr).toMatch(
      /^Fetching 2 packages\nWrote 2 packages to \.deno-dir: 2 files downloaded \([\d.]+ k?B\).*s\n\nNext:\nDENO_DIR=\S+ deno /,
    );
    expect(first.stdout).toBe("");
    const second = await project.denofetch();
    expect(second.stderr).toMatch(/^\.deno-dir is up to date, with 2 packages: [\d.]+ m?s$/);
    expect(second.stdout).toBe("");
  });

  test("from a subfolder it writes beside the lock, and --out is relative to that subfolder", async () => {
    const project = newProject({ "src/a.ts": "" });
    await project.denofetch([], { cwd: "src" });
    await project.denofetch(["--out", "my dir #é"], { cwd: "src" });
    expect(Object.keys(project.tree())).not.toEqual([]);
    expect(project.tree("src/my dir #é")).toEqual(project.tree());
  });

  test("--json gives the result, or the failures", async () => {
    const project = newProject();
    const undo = net.intercept(/\.tgz$/, 404);
    const { stdout, stderr, exitCode } = await project.denofetch(["--json"], { reject: false });
    const error = (id) =>
      expect.objectContaining({ package: id, code: expect.any(String), hint: expect.stringContaining("--exclude") });
    expect(JSON.parse(stdout)).toEqual({ ok: false, errors: [error("npm:app-lib@1.0.0"), error("npm:leaf@2.0.0")] });
    expect([exitCode, stderr.split("\n").at(-1)]).toEqual([1, "2 failures."]);
    expect(stdout + stderr).not.toMatch(/plugin|hook/);
    undo();
    const result = { ok: true, adapter: "dir", out: project.path(".deno-dir"), packages: 2 };
    expect(await jsonOf(project)).toMatchObject({ ...result, changed: true, downloaded: 2 });
    expect(await jsonOf(project)).toMatchObject({ ...result, changed: false, downloaded: 0, pinsChanged: false });
  });

  test("--check writes nothing, and names a damaged file", async () => {
    const project = newProject();
    const sources = project.tree(".");
    await failure(project, ["--check"]);
    expect(project.tree(".")).toEqual(sources);
    await project.denofetch();
    expect((await project.denofetch(["--check"])).stderr).toContain("up to date");
    const file = Object.keys(project.tree()).find((path) => path.endsWith("leaf/2.0.0/index.js"));
    project.write({ [`.deno-dir/${file}`]: "edited" });
    expect(await failure(project, ["--check"])).toContain(file);
    expect(project.read(`.deno-dir/${file}`)).toBe("edited");
  });
});

describe("list, plan and why", () => {
  const project = newProject();

  test("list prints the lock's packages, with no request", async () => {
    expect(await jsonOf(project, "list")).toEqual([
      { id: "npm:app-lib@1.0.0", dependencies: ["npm:leaf@2.0.0"] },
      { id: "npm:leaf@2.0.0", dependencies: [] },
    ]);
    const flagFirst = await project.denofetch(["--exclude", "npm:leaf@*", "list"]);
    expect(flagFirst.stdout).toBe("npm:app-lib@1.0.0");
    expect(net.requests).toEqual([]);
  });

  test("plan prints each package's artifacts, and writes no output", async () => {
    const { packages } = await jsonOf(project, "plan");
    const [{ url, integrity }] = packages[1].artifacts;
    expect(integrity).toBe(project.readJson("deno.lock").npm["leaf@2.0.0"].integrity);
    expect((await project.denofetch(["plan"])).stdout).toContain(`npm:leaf@2.0.0 (npm)\n  ${url}\n`);
    expect(project.exists(".deno-dir")).toBe(false);
  });

  test("why prints the chains, or suggests a name", async () => {
    const chain = ["npm:app-lib@1.0.0", "npm:leaf@2.0.0"];
    expect((await project.denofetch(["why", "leaf"])).stdout).toBe(`${chain[1]}\n  project > ${chain.join(" > ")}`);
    expect(await jsonOf(project, "why", "npm:leaf@2")).toEqual([{ id: chain[1], chains: [chain] }]);
    expect(await failure(project, ["why", "laef"])).toContain('Did you mean "leaf"?');
  });

  test("a large list reaches a slow reader whole, and one that leaves early is no error", async () => {
    const remote = Object.fromEntries(Array.from({ length: 5000 }, (_, n) => [`https://a.test/${n}.ts`, sha256("")]));
    const large = createProject(net, { "deno.lock": { version: "5", remote } });
    const pipeInto = (reader) =>
      large.run("bash", ["-o", "pipefail", "-c", `"$@" | ${reader}`, "-", process.execPath, CLI, "list", "--json"]);
    expect(JSON.parse((await pipeInto("(read -r first; sleep 0.5; echo $first; cat)")).stdout)).toHaveLength(5000);
    expect(await pipeInto("head -1")).toMatchObject({ stdout: "[", stderr: "" });
  });
});

describe("cache", () => {
  test("dir prints the folder, with or without a project", async () => {
    const empty = createProject(net);
    expect((await empty.denofetch(["cache", "dir"])).stdout).toBe(empty.cacheDir);
    const env = { DENOFETCH_CACHE_DIR: "" };
    expect((await empty.denofetch(["cache", "dir"], { env })).stdout).toMatch(new RegExp(`^${empty.home}/.*denofetch`));
    expect(await jsonOf(empty, "cache", "prune")).toMatchObject({ files: 0, bytes: 0 });
    expect(readdirSync(empty.dir)).toEqual([]);
  });

  test("prune removes downloads, but for the recent ones if asked", async () => {
    const project = newProject();
    await project.denofetch();
    expect(await jsonOf(project, "cache", "prune", "--older-than", "30")).toMatchObject({ files: 0 });
    expect(await jsonOf(project, "--out", "a")).toMatchObject({ downloaded: 0 });
    expect((await project.denofetch(["cache", "prune"])).stdout).toMatch(/^Removed [1-9]\d* files \(/);
    expect(await jsonOf(project, "--out", "b")).toMatchObject({ downloaded: 2 });
  });
});

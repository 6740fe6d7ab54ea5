import { readdirSync, statSync } from "node:fs";
import { CLI, LATEST_DENO, mixedProject, OLDEST_DENO, startNetwork } from "../support/index.mjs";
import { MANY, npmProject, publishAll } from "./npm-project.ts";

const network = await startNetwork();
afterAll(() => network.close());
const mixed = await mixedProject(network, OLDEST_DENO);
await mixed.denofetch();

const runOffline = async (project, denoDir, version = LATEST_DENO) =>
  (await project.denoOffline(version, ["run", "-A", "main.ts"], { denoDir })).stdout;

test("with --out . in a folder with an odd name, Deno runs, and all of ours can be taken back", async () => {
  const project = mixed.clone({ name: "my é #1 %20" });
  project.write({ "npm/notes.txt": "mine", "remote/https/mine": "mine too" });
  const before = project.tree(".");
  await project.denofetch(["--out", "."]);
  expect(project.tree(".")).toEqual({ ...before, ...mixed.tree() });
  await project.denofetch(["--out", ".", "--tree", "node-modules", "--exclude", "*"]);
  expect(project.tree(".")).toEqual(before);
  await project.denofetch(["--out", "ü #2"]);
  expect(await runOffline(project, "ü #2")).toBe(mixed.expected);
});

test.each([OLDEST_DENO, LATEST_DENO])(
  "a DENO_DIR that Deno %s filled online is completed, and none of it changed",
  async (version) => {
    const project = mixed.clone();
    await project.denoOnline(version, ["run", "-A", "main.ts"]);
    const out = project.onlineDenoDir(version);
    const denos = project.tree(out);
    await project.denofetch(["--out", out]);
    await project.denofetch(["--out", out, "--check"]);
    expect(project.tree(out)).toMatchObject(denos);
    expect(Object.keys(project.tree(out))).toEqual(expect.arrayContaining(Object.keys(mixed.tree())));
    await project.denofetch(["--out", out, "--tree", "node-modules", "--exclude", "*"]);
    expect(project.tree(out)).toEqual(denos);
    await project.denofetch(["--out", out]);
    expect(await runOffline(project, out, version)).toBe(mixed.expected);
  },
);

test("a vendor folder that Deno wrote is taken as it is, until a file in it is not the locked one", async () => {
  const project = mixed.clone();
  await project.denoOnline(LATEST_DENO, ["install", "--vendor", "--allow-import", "--entrypoint", "main.ts"]);
  await project.denoOnline(LATEST_DENO, ["check", "--vendor", "--allow-import", "main.ts"]);
  const denos = project.tree("vendor");
  await project.denofetch(["--tree", "vendor"]);
  expect(project.tree("vendor")).toMatchObject(denos);

  const edited = "deno.land/x/shout@1.0.0/mod.ts";
  project.write({ [`vendor/${edited}`]: "// my fix" });
  const { exitCode, stderr } = await project.denofetch(["--tree", "vendor"], { reject: false });
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining(edited)]);
  expect(project.read(`vendor/${edited}`)).toBe("// my fix");
});

test("edits to an output reach neither the cache nor a later output, and --check names them", async () => {
  const project = mixed.clone();
  await project.denofetch();
  await project.denofetch();
  const paths = Object.keys(mixed.tree());
  const edited = [paths.find((path) => path.endsWith("/index.js")), paths.find((path) => path.startsWith("remote/"))];
  for (const path of edited)
    project.write({ [`.deno-dir/${path}`]: "x".repeat(statSync(project.path(".deno-dir", path)).size) });

  const snapshot = () => [project.tree(".", { ignore: null }), project.tree(project.cacheDir)];
  const before = snapshot();
  const { exitCode, stderr } = await project.denofetch(["--check"], { reject: false });
  expect(exitCode).toBe(1);
  for (const path of edited) expect(stderr).toContain(`${path} was changed`);
  expect(snapshot()).toEqual(before);

  for (const out of [".deno-dir", "later"]) {
    await project.denofetch(["--offline", "--out", out]);
    expect(project.tree(out)).toEqual(mixed.tree());
  }
});

test("modes and the state do not depend on the umask or the machine", async () => {
  const packages = publishAll(network, MANY);
  const [strict, usual] = [npmProject(network, packages), npmProject(network, packages, { name: "other" })];
  await strict.run("sh", ["-c", 'umask 077; exec "$@"', "sh", process.execPath, CLI]);
  await usual.denofetch();
  const mode = (path) => (statSync(strict.path(".deno-dir", path)).mode & 0o7777).toString(8);
  expect(new Set(readdirSync(strict.path(".deno-dir"), { recursive: true }).map(mode))).toEqual(
    new Set(["644", "755"]),
  );
  expect(strict.read(".deno-dir/.denofetch-state")).toBe(usual.read(".deno-dir/.denofetch-state"));
});

import { cpSync, lstatSync, readdirSync, renameSync } from "node:fs";
import { createProject, DENO_VERSIONS, LATEST_DENO, OLDEST_DENO, startNetwork } from "../support/index.mjs";

const network = await startNetwork();
afterAll(() => network.close());

network.npm.publish("untidy@1.0.0", {
  "index.js": "var   unused; module.exports = 'untidy'",
  "index.test.js": 'Deno.test("the dependency\'s test", () => { throw new Error("it ran"); });',
  "broken.ts": "export const n: number = 'text';",
});
const template = createProject(network, {
  "deno.json": { imports: { untidy: "npm:untidy@1" } },
  "main.ts": 'import untidy from "untidy";\nexport const word: string = untidy;\n',
  // Deno keeps the compiled form of this test below `gen/`, in a folder that is also named __tests__.
  "__tests__/own.ts": 'import { word } from "../main.ts";\nDeno.test("own", () => console.log(word));\n',
});
await template.denoOnline(OLDEST_DENO, ["install"]);

const RUN = ["run", "main.ts"];
const isLink = (project, path) => lstatSync(project.path(path)).isSymbolicLink();
const untracked = async (project) => {
  await project.run("git", ["init", "--quiet"]);
  return (await project.run("git", ["ls-files", "--others", "--exclude-standard"])).stdout.split("\n");
};
const SOURCES = ["__tests__/own.ts", "deno.json", "deno.lock", "denofetch.lock", "main.ts"];

async function expectOwnTestOnly(project, version = LATEST_DENO, denoDir = ".deno-dir") {
  const { stdout } = await project.denoOffline(version, ["test", "-A"], { denoDir });
  expect(stdout).toMatch(/untidy[^]*1 passed \| 0 failed/);
}

/** Turns an output into what the first release wrote: plain folders, and no .gitignore. */
function flatten(project, out = ".deno-dir") {
  project.remove(`${out}/npm`, `${out}/gen`, `${out}/.gitignore`);
  for (const name of ["npm", "gen"]) renameSync(project.path(out, "node_modules", name), project.path(out, name));
  project.remove(`${out}/node_modules`);
}

test.each(DENO_VERSIONS)("the tools of Deno %s, and git, pass the tree by", async (version) => {
  const project = template.clone();
  await project.denofetch();
  await expectOwnTestOnly(project, version);
  await expectOwnTestOnly(project, version);
  for (const args of [["check", "."], ["lint"], ["fmt"]]) await project.denoOffline(version, args);
  await project.denofetch(["--check"]);
  expect(await untracked(project)).toEqual(SOURCES);
});

test("cp -a carries the tree, and the copy runs and can be kept up to date", async () => {
  const project = template.clone();
  await project.denofetch();
  await project.run("cp", ["-a", ".deno-dir", "../carried"]);
  project.remove(".deno-dir");
  await project.denoOffline(LATEST_DENO, RUN, { denoDir: "../carried" });
  await project.denofetch(["--out", "../carried", "--check"]);
  await project.denofetch(["--out", "../carried", "--reload"]);
  await project.denoOffline(LATEST_DENO, RUN, { denoDir: "../carried" });
});

test("a copy whose links lead to the original is given its own, and the original is left alone", async () => {
  const [original, copy] = [template.clone(), template.clone()];
  await original.denofetch();
  const whole = original.tree(".deno-dir", { raw: true });
  cpSync(original.path(".deno-dir"), copy.path(".deno-dir"), { recursive: true });
  expect((await copy.denofetch(["--check"], { reject: false })).exitCode).toBe(1);
  await copy.denofetch();
  for (const project of [original, copy]) expect(project.tree(".deno-dir", { raw: true })).toEqual(whole);
});

test.each([".deno-dir", "cache/deno"])("a flat output in %s is hidden in place, with no download", async (out) => {
  const project = template.clone();
  await project.denofetch(["--out", out]);
  await expectOwnTestOnly(project, LATEST_DENO, out);
  flatten(project, out);
  project.write({ [`${out}/npm/mine.txt`]: "mine" });
  project.remove(project.cacheDir);
  await project.denofetch(["--out", out, "--check"]);
  await project.denofetch(["--out", out, "--offline"]);
  expect(project.read(`${out}/npm/mine.txt`)).toBe("mine");
  await expectOwnTestOnly(project, LATEST_DENO, out);
  expect(await untracked(project)).toEqual(SOURCES);
  expect(JSON.parse((await project.denofetch(["--out", out, "--json"])).stdout).changed).toBe(false);
});

test.each(["node_modules", "npm", "gen", ".gitignore"])("the next run restores a deleted %s", async (name) => {
  const project = template.clone();
  await project.denofetch();
  await project.denofetch();
  const whole = project.tree(".deno-dir", { raw: true });
  project.remove(`.deno-dir/${name}`);
  await project.denofetch();
  expect(project.tree(".deno-dir", { raw: true })).toEqual(whole);
  await expectOwnTestOnly(project);
});

test("a plugin's folder is hidden if it holds scripts, and its link goes with it", async () => {
  const project = template.clone();
  const write = (path) => `layout.write('throw new Error("it ran");', "${path}");`;
  const tap = `(layout) => { ${write("extra/a.test.js")} ${write("data/a.txt")} }`;
  project.write({
    "denofetch.config.mjs": `export default { plugins: [{ name: "extra", apply: ({ hooks }) => hooks.transform.tap("extra", ${tap}) }] };`,
  });
  await project.denofetch();
  await expectOwnTestOnly(project);
  expect([isLink(project, ".deno-dir/extra"), isLink(project, ".deno-dir/data")]).toEqual([true, false]);
  project.remove("denofetch.config.mjs");
  await project.denofetch();
  expect(readdirSync(project.path(".deno-dir"))).not.toContain("extra");
});

describe("a tree stays flat", () => {
  test("outside the project", async () => {
    const project = template.clone();
    expect((await project.denofetch(["--out", "../outside"])).stderr).not.toContain("warning");
    expect(readdirSync(project.path("../outside")).sort()).toEqual([".denofetch-state", "npm"]);
  });

  test.each([
    [".", "npm"],
    ["__tests__", "__tests__/npm"],
  ])("among the user's files in %s, with a warning whose cure works", async (out, folder) => {
    const project = template.clone();
    expect((await project.denofetch(["--out", out])).stderr).toContain(`Add "${folder}" to "exclude"`);
    expect([isLink(project, folder), project.exists(`${out}/.gitignore`)]).toEqual([false, false]);
    project.write({ "deno.json": { ...project.readJson("deno.json"), exclude: [folder] } });
    expect((await project.denofetch(["--out", out, "--reload"])).stderr).not.toContain("warning");
    expect((await project.denoOnline(LATEST_DENO, ["test", "-A"])).stdout).toContain("1 passed | 0 failed");
  });

  test("in a DENO_DIR that Deno filled, and that the user may have committed", async () => {
    const project = template.clone();
    await project.denoOnline(LATEST_DENO, RUN, { env: { DENO_DIR: project.path("cache") } });
    for (let run = 0; run < 2; run++) await project.denofetch(["--out", "cache"]);
    expect([isLink(project, "cache/npm"), project.exists("cache/.gitignore")]).toEqual([false, false]);
  });
});

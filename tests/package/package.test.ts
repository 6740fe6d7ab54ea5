import { cpSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import Ajv from "ajv/dist/2020.js";
import {
  createProject,
  denoBinary,
  LATEST_DENO,
  mixedProject,
  REPO,
  run,
  startNetwork,
  tempDir,
} from "../support/index.mjs";
import { codeBlocks, follow } from "./docs.ts";
import { freshClone, install, pack } from "./install.ts";

const net = await startNetwork();
afterAll(() => net.close());

const ADAPTERS = ["dir", "nix", "bazel", "mirror"];
const installed = {};
let mixed, denoFolder;

beforeAll(async () => {
  const clone = await freshClone();
  [installed["a git URL"], installed["npm pack"], mixed] = await Promise.all([
    install(clone.url),
    pack(clone).then(install),
    mixedProject(net),
  ]);
  for (const adapter of ADAPTERS) await mixed.denofetch(["--adapter", adapter, "--out", `../${adapter}`]);
  denoFolder = tempDir("bin");
  symlinkSync(await denoBinary(LATEST_DENO), join(denoFolder, "deno"));
}, 900_000);

/** The mixed project, on a machine where Deno and the installed denofetch are on PATH. */
function userProject(source) {
  const project = mixed.clone();
  project.env.PATH = [join(installed[source], "node_modules/.bin"), denoFolder, process.env.PATH].join(delimiter);
  return project;
}

describe.each(["npm pack", "a git URL"])("installed from %s", (source) => {
  const packaged = (path) => readFileSync(join(installed[source], "node_modules/denofetch", path), "utf8");

  test("the bin writes what the checkout does, with every adapter", async () => {
    const project = userProject(source);
    project.remove("denofetch.lock");
    project.write({ "denofetch.config.ts": "export default { frozen: false as boolean };" });
    for (const adapter of ADAPTERS) {
      await project.run("denofetch", ["--adapter", adapter, "--out", `../${adapter}`]);
      expect(project.tree(`../${adapter}`)).toEqual(mixed.tree(`../${adapter}`));
    }
    const { stdout } = await project.denoOffline(LATEST_DENO, ["run", "-A", "main.ts"], { denoDir: "../dir" });
    expect(stdout).toBe(mixed.expected);
  });

  test("its entry points check under strict nodenext, and run", async () => {
    const cwd = installed[source];
    cpSync(join(REPO, "tests/package/fixtures/typed.mts"), join(cwd, "typed.mts"));
    // Both have the same declarations, so checking those once is enough.
    const skip = source === "npm pack" ? "--skipDefaultLibCheck" : "--skipLibCheck";
    const flags = ["--strict", "--module", "nodenext", "--target", "es2022", skip, "typed.mts"];
    await run(process.execPath, [join(REPO, "node_modules/typescript/bin/tsc"), ...flags], { cwd });
    expect((await run(process.execPath, ["typed.mjs"], { cwd })).stdout).toBe("bytes true true");
  });

  test("its JSON Schema accepts a real plan, and refuses a wrong one", async () => {
    const script = 'JSON.stringify(require("denofetch/plan.schema.json"))';
    const schema = await run(process.execPath, ["--print", script], { cwd: installed[source] });
    const validate = new Ajv().compile(JSON.parse(schema.stdout));
    const plan = JSON.parse((await mixed.denofetch(["plan", "--json"])).stdout);
    expect([validate(plan), validate({ ...plan, packages: [{ id: 1 }] })]).toEqual([true, false]);
  });

  test("it carries its licence, and those of what it bundles", () => {
    expect(packaged("LICENSE")).toMatch(/^MIT License/);
    const notices = packaged("dist/THIRD-PARTY-LICENSES.txt");
    for (const name of ["commander", "cosmiconfig", "undici", "zod"])
      expect(notices).toMatch(new RegExp(`^${name}@.*\n\n.*(MIT|Copyright)`, "m"));
  });
});

describe("the manual", () => {
  test("README.md", async () => {
    const [use] = codeBlocks("README.md").filter(({ code }) => code.startsWith("denofetch"));
    expect(await follow([use], userProject("npm pack"))).toContain(mixed.expected);
    const { scripts } = JSON.parse(readFileSync(join(REPO, "package.json"), "utf8"));
    const named = [...readFileSync(join(REPO, "README.md"), "utf8").matchAll(/npm run (\w+)/g)].map(([, name]) => name);
    expect(Object.keys(scripts)).toEqual(expect.arrayContaining(["demo", ...named]));
  });

  test("docs/cli.md", async () => {
    const project = userProject("npm pack");
    net.npm.publish("ms@2.1.3", { "index.js": "" });
    await project.denoOnline(LATEST_DENO, ["add", "npm:ms@2.1.3"]);
    const printed = await follow(codeBlocks("docs/cli.md"), project);
    for (const text of [mixed.expected, "project > npm:ms@2.1.3"]) expect(printed).toContain(text);
    expect(project.exists("nix/deno-deps/default.nix")).toBe(true);
  });

  test("docs/plugins.md", async () => {
    net.webAt("https://example.com").put("words.txt", "some words");
    const project = createProject(net, { "deno.lock": { version: "5" } });
    project.env.PATH = userProject("npm pack").env.PATH;
    symlinkSync(join(installed["npm pack"], "node_modules"), project.path("node_modules"));
    const printed = await follow(codeBlocks("docs/plugins.md"), project);
    expect(printed).toMatch(/^some words$[^]*^data:data\/words\.txt$/m);
  });
});

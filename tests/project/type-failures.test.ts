import { createProject, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { fetchOnTwoMachines } from "./support.ts";

const net = await startNetwork();
afterAll(() => net.close());

const HOST = "https://deno.land";
const web = net.webAt(HOST);

async function locked(main, command = "run") {
  const project = createProject(net, { "deno.json": {}, ".denofetchrc": { network: { retries: 0 } }, "main.ts": main });
  await project.denoOnline(LATEST_DENO, [command, "main.ts"]);
  return project;
}

describe("a type file that answers 500", () => {
  const MODULE = web.put("lib.js", "console.log(1);", { "x-typescript-types": "./lib.d.ts" });
  web.putAll({ "lib.d.ts": 'export * from "./deep.ts";', "deep.ts": "export {};", "own.ts": "export {};" });
  let project;
  beforeAll(async () => (project = await locked(`import "${MODULE}";\nimport type {} from "${HOST}/own.ts";`)));
  afterEach(() => net.reset());

  test.each([
    ["lib.d.ts", MODULE, "on first sight"],
    ["deep.ts", `${HOST}/lib.d.ts`, "on first sight"],
    ["own.ts", "main.ts:2", "on first sight"],
    ["lib.d.ts", MODULE, "with pins"],
  ])("%s names %s, and the way on, %s", async (name, importer, when) => {
    if (when === "with pins") await project.denofetch();
    const copy = project.clone();
    net.intercept(`${HOST}/${name}`, 500);
    const { exitCode, stderr } = await copy.denofetch([], { reject: false });
    expect(exitCode).toBe(1);
    for (const text of ["HTTP 500", "Only type checking needs", `${importer} asks for it`])
      expect(stderr).toContain(text);

    await copy.denofetch(["--exclude", /--exclude '([^']+)'/.exec(stderr)[1]]);
    expect((await copy.denoOffline(LATEST_DENO, ["run", "main.ts"])).stdout).toBe("1");
  });
});

test("a dead type file with many importers costs one warning", async () => {
  const modules = ["a", "b", "c"].map((name) => web.put(`${name}.js`, "", { "x-typescript-types": "./dead.d.ts" }));
  const project = await locked(modules.map((url) => `import "${url}";`).join(""));
  for (const flags of [[], ["--frozen"]]) {
    const { stderr } = await project.denofetch(["plan", ...flags]);
    expect(stderr.split("\n").filter((line) => line.includes("dead.d.ts"))).toEqual([
      expect.stringContaining(`${modules[0]} and 2 more refer to`),
    ]);
  }
});

test("types with a git dependency, which only an unused JSR export names, do not stop the run", async () => {
  net.npm.publish("needs-git@1.0.0", { "package.json": { dependencies: { tool: "github:someone/tool" } } });
  net.npm.publish("above-git@1.0.0", { "package.json": { dependencies: { "needs-git": "1" } } });
  const exports = { ".": "./mod.ts", "./a": "./a.ts", "./b": "./b.ts" };
  const files = { "a.ts": 'import type {} from "npm:needs-git@1";', "b.ts": 'import type {} from "npm:above-git@1";' };
  net.jsr.publish("@p/wide@1.0.0", { "mod.ts": "console.log(1);", ...files }, { exports });
  const { second, stderr } = await fetchOnTwoMachines(await locked('import "jsr:@p/wide@1";'));
  expect((await second.denoOffline(LATEST_DENO, ["run", "--check", "main.ts"])).stdout).toBe("1");
  expect(stderr).toContain("npm:above-git@1");
  expect(await net.record(() => second.denofetch(["plan", "--frozen"]))).toEqual([]);
});

test("a check online locks the redirect to a type file but not the file, which is fetched all the same", async () => {
  for (const name of ["direct", "header"]) {
    web.redirect(`${name}.d.ts`, `/v1/${name}.d.ts`);
    web.put(`v1/${name}.d.ts`, "export type A = 1;");
  }
  const typed = web.put("typed.js", "export {};", { "x-typescript-types": "./header.d.ts" });
  const project = await locked(`import "${typed}";\nimport type {} from "${HOST}/direct.d.ts";`, "check");
  expect(Object.keys(project.readJson("deno.lock").redirects)).toContain(`${HOST}/direct.d.ts`);
  const { second } = await fetchOnTwoMachines(project);
  await second.denoOffline(LATEST_DENO, ["check", "main.ts"]);
});

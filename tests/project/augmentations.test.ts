// `deno check` loads the module that a `declare module` names, even if nothing imports it.
import { createProject, expectWholeLife, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { WARNING } from "./support.ts";

const net = await startNetwork();
afterAll(() => net.close());
const web = net.webAt("https://modules.test");

const SHAPE = "export interface Shape { sides: number }";
for (const name of ["by-url", "mapped", "by-remote"]) web.put(`${name}.d.ts`, SHAPE);
for (const name of ["direct", "locked"]) net.jsr.publish(`@shapes/${name}@1.0.0`, { "mod.ts": SHAPE });

const augmenting = (...names) =>
  names.map((name) => `declare module "${name}" { interface Shape { area: number } }\n`).join("") + "export {};";
const RUN = ["run", "-A", "main.ts"];
const CHECK = ["check", "--allow-import", "main.ts"];

async function lockedProject() {
  const remote = web.put("remote.ts", augmenting("by-remote"));
  const project = createProject(net, {
    "deno.json": {
      imports: {
        mapped: `${web.url}mapped.d.ts`,
        "by-remote": `${web.url}by-remote.d.ts`,
        locked: "jsr:@shapes/locked@1",
      },
    },
    "main.ts": `/// <reference path="./ambient.d.ts" />\nimport "${remote}"; import "./shapes.ts"; `,
    "shapes.ts": augmenting(`${web.url}by-url.d.ts`, "mapped", "jsr:@shapes/direct@1", "locked"),
    "ambient.d.ts": 'declare module "virtual" { export const one: 1 }',
    "other.ts": 'import "locked";',
  });
  await project.denoOnline(LATEST_DENO, ["run", "-A", "other.ts"]);
  await project.denoOnline(LATEST_DENO, RUN);
  return project;
}

test("what `declare module` names is there for `deno check`, in a pruned tree too, with no warning", async () => {
  const locked = { project: await lockedProject(), version: LATEST_DENO, commands: [RUN, CHECK], expected: ["", ""] };
  const { checkout, urls } = await expectWholeLife(net, locked, { growsLock: true, entryCommands: [RUN, CHECK] });
  for (const name of ["by-url", "mapped", "by-remote", "@shapes/direct"]) expect(urls.join()).toContain(name);
  expect((await checkout.denofetch(["--entry", "main.ts"])).stderr).not.toMatch(WARNING);
});

test("pins that lack it pass --frozen with a warning, unless a source imports it too", async () => {
  const project = await lockedProject();
  const shapes = project.read("shapes.ts");
  project.write({ "shapes.ts": "" });
  await project.denofetch();
  project.write({ "shapes.ts": shapes });
  const { stderr } = await project.denofetch(["--frozen"]);
  expect(stderr).toContain(`${web.url}by-url.d.ts (shapes.ts:1)`);

  project.write({ "shapes.ts": `${shapes}\nimport type {} from "${web.url}by-url.d.ts";` });
  await expect(project.denofetch(["--frozen"])).rejects.toThrow("PINS_STALE");
});

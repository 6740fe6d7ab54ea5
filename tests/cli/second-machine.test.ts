import { createProject, denoBinary, LATEST_DENO, startNetwork } from "../support/index.mjs";

const net = await startNetwork();
afterAll(() => net.close());
const web = net.webAt("https://h.test");
const CHECK = ["check", "--allow-import", "main.ts"];

async function locked(files) {
  const project = createProject(net, { "deno.json": {}, ...files });
  await project.denoOnline(LATEST_DENO, ["install", "--allow-import", "--entrypoint", "main.ts"]);
  return project;
}

test("type files that import each other give the same tree from the pins", async () => {
  web.put("cycle.js", "export const a = 1;", { "content-type": "text/javascript", "x-typescript-types": "./a.d.ts" });
  web.putAll({
    "a.d.ts": 'import type { B } from "./b.d.ts";\nexport type A = number;\nexport const a: B;',
    "b.d.ts": 'import type { A } from "./a.d.ts";\nexport type B = A;',
  });
  const project = await locked({ "main.ts": 'import { a } from "https://h.test/cycle.js";\na.toFixed();' });
  await project.denofetch();
  const second = project.clone();
  await second.denofetch(["--frozen"]);
  expect(second.tree()).toEqual(project.tree());
  await second.denoOffline(LATEST_DENO, CHECK);
});

describe("several locks in one folder", () => {
  const names = ["deno.lock", "web.lock", "other.lock"];
  const flagsFor = (name) => ["--lock", name, "--out", `../${name}`];
  let template;

  beforeAll(async () => {
    template = createProject(net, { "deno.json": {} });
    for (const name of names) {
      web.put(`${name}.ts`, `console.log("${name}");`);
      template.write({ [`${name}.ts`]: `import "https://h.test/${name}.ts";` });
      await template.denoOnline(LATEST_DENO, ["run", "-A", `--lock=${name}`, `${name}.ts`]);
    }
  });

  test.each([
    ["deno.lock first", names],
    ["deno.lock last", names.toReversed()],
    ["no deno.lock", names.slice(1)],
  ])("keep their pins, with %s", async (_, order) => {
    const project = template.clone();
    if (!order.includes("deno.lock")) project.remove("deno.lock", "deno.lock.ts");
    for (const name of order) await project.denofetch(flagsFor(name));
    const second = project.clone();
    for (const name of order) {
      await second.denofetch(["--frozen", ...flagsFor(name)]);
      const run = await second.denoOffline(LATEST_DENO, ["run", "-A", `--lock=${name}`, `${name}.ts`], {
        denoDir: `../${name}`,
      });
      expect(run.stdout).toBe(name);
    }
    await second.denofetch(flagsFor(order[0]));
    expect(second.read("denofetch.lock")).toBe(project.read("denofetch.lock"));
  });

  test("a lock that was renamed keeps its pins", async () => {
    const project = template.clone();
    project.remove("deno.lock");
    await project.denofetch(flagsFor("web.lock"));
    project.write({ "deno.lock": project.read("web.lock") });
    project.remove("web.lock");
    expect((await project.denofetch(["--frozen"])).stderr).toContain("Wrote 1 package");
  });
});

test("an --exclude that matches nothing gets one warning", async () => {
  net.npm.publish("wanted@1.0.0", { "index.js": "" });
  const project = await locked({ "main.ts": 'import "npm:wanted@1";' });
  const { stderr } = await project.denofetch(["--exclude", "npm:wnated", "--exclude", "wanted", "--exclude", "npm:w*"]);
  expect(stderr.match(/^warning.*/gm)).toEqual([expect.stringContaining("--exclude 'npm:wnated' matches no package")]);
});

describe("exec, and commands that edit the lock", () => {
  let project, deno;

  beforeAll(async () => {
    deno = await denoBinary(LATEST_DENO);
    net.npm.publish("moving-leaf@1.0.0", { "index.js": "" });
    net.npm.publish("moving@1.0.0", { "package.json": { dependencies: { "moving-leaf": "^1" } }, "index.js": "" });
    project = await locked({
      "deno.json": { imports: { moving: "npm:moving@^1.0.0" } },
      "main.ts": 'import "moving";',
    });
    net.npm.publish("moving-leaf@1.1.0", { "index.js": "" });
    net.npm.publish("moving@1.1.0", { "index.js": "" });
  });

  test.each([["update"], ["add npm:moving-leaf"]])(
    "`deno %s` writes the lock that it would without us",
    async (line) => {
      const [plain, wrapped] = [project.clone(), project.clone()];
      await plain.denoOnline(LATEST_DENO, line.split(" "));
      await wrapped.denofetch();
      const tree = wrapped.tree();
      await wrapped.denofetch(["exec", "--", deno, ...line.split(" ")], { env: { DENO_DIR: ".deno-dir" } });
      expect(wrapped.read("deno.lock")).toContain("@1.1.0");
      expect(wrapped.read("deno.lock")).toBe(plain.read("deno.lock"));
      expect(wrapped.tree()).toEqual(tree);
    },
  );

  test("a lock that a shell line changes is warned of", async () => {
    const { stderr } = await project.clone().denofetch(["exec", "--", "sh", "-c", `${deno} add npm:moving-leaf`]);
    expect(stderr).toMatch(/^warning: The command changed .*deno\.lock/m);
  });
});

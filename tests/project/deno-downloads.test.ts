import { createProject, DENO_VERSIONS, GRAPHS, startNetwork } from "../support/index.mjs";

const net = await startNetwork();
afterAll(() => net.close());
await net.npm.publishReal(GRAPHS.nodeTypes);
await net.npm.publishReal(GRAPHS.esbuild);
net.jsr.publish("@uses/node@1.0.0", { "mod.ts": 'export { sep } from "node:path";' });
net.jsr.publish("@uses/nothing@1.0.0", { "mod.ts": "export {};" });
net.webAt("https://deno.land").put("uses-node.ts", 'export { sep } from "node:path";');

const MAIN = 'import "jsr:@uses/nothing@1";\nimport { sep } from "node:path";\nconsole.log(sep satisfies string);';

async function locked(files, version = "2.9.6") {
  const project = createProject(net, { "deno.json": {}, "main.ts": MAIN, ...files });
  await project.denoOnline(version, ["run", "main.ts"]);
  return project;
}

async function planned(project, pattern, flags = []) {
  const { packages } = JSON.parse((await project.denofetch(["plan", "--json", ...flags])).stdout);
  return packages.map(({ id }) => id).filter((id) => pattern.test(id));
}

describe("@types/node", () => {
  test("with no config, every Deno checks code that imports node:", async () => {
    const project = await locked({}, "2.0.6");
    const lock = project.read("deno.lock");
    expect((await project.denofetch()).stderr).not.toMatch(/warn/i);
    for (const version of DENO_VERSIONS) {
      project.write({ "deno.lock": lock });
      await project.denoOffline(version, ["check", "main.ts"]);
    }
    const layer = createProject(net, { "deno.lock": lock, "denofetch.lock": project.read("denofetch.lock") });
    expect(await planned(layer, /@types\/node/, ["--frozen"])).toHaveLength(3);
  });

  test.each(["jsr:@uses/node@1", "https://deno.land/uses-node.ts"])(
    "is supplied where only %s imports it",
    async (from) => {
      const project = await locked({ "main.ts": `import "${from}";` });
      expect(await planned(project, /@types\/node/)).toEqual(["npm:@types/node@22.15.15", "npm:@types/node@24.2.0"]);
      const pins = project.read("denofetch.lock");
      await project.denofetch(["plan"]);
      expect(project.read("denofetch.lock")).toBe(pins);
    },
  );

  test.each([
    ["nothing imports node:", { "main.ts": 'import "jsr:@uses/nothing@1";' }, []],
    ["the lock has one", { "main.ts": `${MAIN}\n() => import("npm:@types/node@22.5.4");` }, ["22.5.4"]],
    ["the user fills node_modules", { "package.json": {} }, []],
    ["Deno 2.3.5 is configured", { ".denofetchrc": { denoVersion: "2.3.5" } }, ["22.15.15"]],
    ["Deno 2.9.6 is configured", { ".denofetchrc": { denoVersion: "2.9.6" } }, []],
  ])("no more than needed is planned where %s", async (_, files, versions) => {
    expect(await planned(await locked(files), /@types\/node/)).toEqual(
      versions.map((each) => `npm:@types/node@${each}`),
    );
  });

  test.each([
    [404, ""],
    [403, ""],
    [404, "undici-types"],
  ])("a registry that answers %i below /%s costs a warning", async (status, path) => {
    const project = await locked();
    const undo = net.intercept(net.npm.url + path, status);
    try {
      expect((await project.denofetch()).stderr).toContain("need to check `node:` imports");
      await project.clone().denofetch(["--frozen"]);
    } finally {
      undo();
    }
  });

  test("a guess does not fail --frozen", async () => {
    expect(await planned(await locked(), /@types\/node/, ["--frozen"])).toEqual([]);
  });
});

describe("esbuild", () => {
  test.each([
    ["2.5.7", { "deno.json": { tasks: { build: "deno bundle main.ts" } } }],
    ["2.9.6", { ".denofetchrc": { denoVersion: "2.9.6" } }],
  ])("Deno %s bundles with %j", async (version, files) => {
    const project = await locked(files, version);
    await project.denofetch();
    expect(Object.keys(project.tree()).filter((path) => /@esbuild.*package\.json$/.test(path))).toHaveLength(1);
    await project.denoOffline(version, ["bundle", "--output", "out.js", "main.ts"]);
    expect(project.read("out.js")).toContain("console.log(sep)");
  });

  test("is pinned, so that a Docker layer with no config gets it too", async () => {
    const project = await locked({ ".denofetchrc": { denoVersion: "2.5.7" } });
    const whole = await planned(project, /./);
    expect(whole).toEqual(expect.arrayContaining(["npm:@esbuild/linux-x64@0.25.5", "npm:@types/node@24.2.0"]));
    project.remove(".denofetchrc", "deno.json", "main.ts");
    expect(await planned(project, /./, ["--frozen"])).toEqual(whole);
  });

  test("is left out where nothing bundles, and by --entry", async () => {
    expect(await planned(await locked(), /esbuild/)).toEqual([]);
    const project = await locked({ ".denofetchrc": { denoVersion: "2.9.6" } });
    expect(await planned(project, /esbuild/, ["--entry", "main.ts"])).toEqual([]);
  });
});

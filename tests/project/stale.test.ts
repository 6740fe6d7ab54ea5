import { createProject, DENO_VERSIONS, startNetwork } from "../support/index.mjs";

const net = await startNetwork();
afterAll(() => net.close());

for (const id of ["a@1.2.0", "a@2.0.0", "b@0.5.3", "c@1.2.3", "d@1.0.0", "e@1.0.0", "f@1.0.0", "new@1.0.0"]) {
  net.npm.publish(id, { "index.js": "" });
}
net.jsr.publish("@s/j@1.0.0", { "mod.ts": "export {};" });
net.jsr.publish("@s/unused@1.0.0", { "mod.ts": "export {};" });

const IMPORTS = {
  a: "npm:a@^1.0.0",
  b: "npm:b@^0.5.0",
  "c/": "npm:/c@~1.2.0/",
  d: "npm:d",
  e: "npm:e@latest",
  j: "jsr:@s/j@1.x",
  member: "jsr:@my/member@^1",
  "local/": "./src/",
  "cdn/": "https://cdn.test/",
};
const FILES = {
  "deno.json": { workspace: ["./member"], imports: IMPORTS },
  "member/deno.json": { name: "@my/member", version: "1.0.0", exports: "./mod.ts", imports: { f: "npm:f@1" } },
  "member/mod.ts": 'import "f";',
  "main.ts": ["a", "b", "c/index.js", "d", "e", "j", "member"].map((name) => `import "${name}";`).join("\n"),
};

const locks = {};
beforeAll(async () => {
  for (const version of DENO_VERSIONS) {
    const project = createProject(net, FILES);
    await project.denoOnline(version, ["run", "-A", "main.ts"]);
    locks[version] = project.readJson("deno.lock");
  }
});

const withImports = (imports, rest) => ({
  "deno.json": { ...FILES["deno.json"], imports: { ...IMPORTS, ...imports }, ...rest },
});

function plan(files, flags = [], lock = locks["2.9.6"]) {
  return createProject(net, { ...FILES, "deno.lock": lock, ...files }).denofetch(["plan", ...flags], { reject: false });
}

test.each(DENO_VERSIONS)("a fresh lock of Deno %s raises no alarm, however it spells the ranges", async (version) => {
  const { exitCode, stderr } = await plan({}, [], locks[version]);
  expect([exitCode, stderr]).toEqual([0, expect.not.stringContaining("stale")]);
});

test.each([
  ["a new import", withImports({ new: "npm:new@1" }), "npm:new@1 (deno.json)"],
  ["a new range", withImports({ a: "npm:a@^2" }), "npm:a@^2 (deno.json)"],
  ["a new scope", withImports({}, { scopes: { "./x/": { u: "jsr:@s/unused@1" } } }), "jsr:@s/unused@1 (deno.json)"],
  [
    "a member's import",
    { "member/deno.json": { ...FILES["member/deno.json"], imports: { n: "npm:new" } } },
    "npm:new (member/deno.json)",
  ],
  ["a first import", { "deno.lock": { version: "5" } }, "npm:a@^1.0.0 (deno.json)"],
  [
    "a lock in another folder",
    { ...withImports({ new: "npm:new@1" }, { lock: "locks/a.lock" }), "locks/a.lock": { version: "4" } },
    "npm:new@1 (deno.json)",
  ],
])("%s makes the lock stale, before any request", async (_, files, named) => {
  let result;
  expect(await net.record(async () => (result = await plan(files)))).toEqual([]);
  expect(result.exitCode).toBe(1);
  for (const text of ["LOCK_STALE", "is stale", named, "deno install"]) expect(result.stderr).toContain(text);
});

test("an import that Deno saw but never loaded costs only a warning", async () => {
  const project = createProject(net, { ...FILES, ...withImports({ unused: "jsr:@s/unused@^1.0.0" }) });
  await project.denoOnline("2.0.6", ["run", "-A", "main.ts"]);
  expect((await project.denofetch(["plan"])).stderr).toContain("may be stale: it lacks jsr:@s/unused@^1.0.0");
});

test.each([
  ["a lock from before Deno recorded imports", { "deno.lock": { version: "2", remote: {} } }, []],
  ["a URL", withImports({ url: "https://cdn.test/unused.ts" }), []],
  [
    "a separate import map",
    { "deno.json": { importMap: "map.json" }, "map.json": { imports: { n: "npm:new@1" } } },
    [],
  ],
  [
    "a package.json that Deno installs",
    { ...withImports({}, { nodeModulesDir: "auto" }), "package.json": { dependencies: { new: "1" } } },
    [],
  ],
  ["another config's lock", { "other.lock": { version: "5" } }, ["--lock", "other.lock"]],
])("%s costs only a warning", async (_, files, flags) => {
  const { exitCode, stderr } = await plan(files, flags);
  expect([exitCode, stderr]).toEqual([0, expect.stringContaining("may be stale")]);
});

test.each([
  ["a range that the locked version satisfies", withImports({ a: "npm:a@^1.1.0" }), []],
  ["an excluded import", withImports({ new: "npm:new@1" }), ["--exclude", "npm:new@*"]],
  ["an excluded package", {}, ["--exclude", "npm:a@1.2.0"]],
  ["package.json", { "package.json": { dependencies: { new: "1" } } }, []],
  [
    "a link",
    {
      ...withImports({ l: "jsr:@my/link@1" }, { links: ["../link"] }),
      "../link/deno.json": { name: "@my/link", exports: "./mod.ts" },
    },
    [],
  ],
])("%s raises no alarm", async (_, files, flags) => {
  const { exitCode, stderr } = await plan(files, flags);
  expect([exitCode, stderr]).toEqual([0, expect.not.stringContaining("stale")]);
});

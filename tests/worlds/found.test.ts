// Faults that random worlds found, each cut down to the smallest project that shows it.
import { createProject, expectWholeLife, LATEST_DENO, OLDEST_DENO, startNetwork } from "../support/index.mjs";

const net = await startNetwork();
afterAll(() => net.close());
const web = net.webAt("https://modules.test");

const RUN = ["run", "-A", "main.ts"];
const CHECK = ["check", "--all", "--allow-import", "main.ts"];

/** `deno run` writes the lock, so it lacks what only the type checker loads. */
async function lockByRunning(files, version = LATEST_DENO) {
  const project = createProject(net, { "deno.json": {}, ...files });
  const { stdout } = await project.denoOnline(version, RUN);
  return { project, version, commands: [RUN, CHECK], expected: [stdout, ""] };
}

const expectToCheckOffline = (locked, options) =>
  expectWholeLife(net, locked, { growsLock: true, withheld: ["main.ts"], entryCommands: [RUN, CHECK], ...options });

describe("what a locked JSR package imports as code, in a file that only types lead to,", () => {
  const ONLY_FOR = ["file", "declaration", "export", "remote", "chain", "nothing"];
  for (const name of ONLY_FOR) net.jsr.publish(`@for/${name}@1.0.0`, { "mod.ts": "export class Shape {}" });
  const using = (name) => `import { Shape } from "jsr:@for/${name}@^1"; export type T = Shape;`;
  const exportsOf = (...keys) => ({
    ".": "./mod.ts",
    ...Object.fromEntries(keys.map((key) => [`./${key}`, `./${key}.ts`])),
  });
  net.jsr.publish(
    "@lib/inner@1.0.0",
    { "mod.ts": "export {};", "chain.ts": using("chain") },
    { exports: exportsOf("chain") },
  );
  net.jsr.publish(
    "@lib/outer@1.0.0",
    {
      "mod.ts": 'import "jsr:@lib/inner@^1"; import type {} from "./types.ts"; import type {} from "./more.d.ts";',
      "types.ts": `${using("file")} import "jsr:@lib/inner@^1/chain";`,
      "more.d.ts": using("declaration"),
      ...Object.fromEntries(["export", "remote", "nothing"].map((name) => [`${name}.ts`, using(name)])),
    },
    { exports: exportsOf("export", "remote", "nothing") },
  );
  const types = web.put("of-jsr.d.ts", 'export type { T } from "jsr:@lib/outer@1/remote";');
  const files = {
    "main.ts": `import "jsr:@lib/outer@^1"; import type {} from "jsr:@lib/outer@^1/export"; import type {} from "${types}";`,
  };

  test("is there for `deno check`, and what an unused export imports is not", async () => {
    const { urls } = await expectToCheckOffline(await lockByRunning(files));
    const fetched = ONLY_FOR.filter((name) => urls.some((url) => url.includes(`@for/${name}/`)));
    expect(fetched).toEqual(ONLY_FOR.slice(0, -1));
  });

  test("is there if only a remote module imports the package", async () => {
    const url = web.put("uses-jsr.ts", 'import "jsr:@lib/outer@^1";');
    await expectToCheckOffline(await lockByRunning({ "main.ts": `import "${url}";` }));
  });

  test("stays pinned for Nix when --entry prunes it", async () => {
    const { project } = await lockByRunning({ ...files, "other.ts": "" });
    await project.denofetch();
    const pins = project.readJson("denofetch.lock");
    await project.denofetch(["--entry", "other.ts"]);
    expect(Object.keys(pins.derived["nix-downloads"])).toContain("jsr:@for/file@1.0.0");
    expect(project.readJson("denofetch.lock")).toEqual(pins);
  });

  test("does not fail --frozen with older pins, and is named", async () => {
    const { project } = await lockByRunning({ "main.ts": 'import "jsr:@lib/outer@^1";' });
    project.write({ "denofetch.lock": { version: 1, pins: {} } });
    const { stderr } = await project.denofetch(["--frozen"]);
    expect(stderr).toContain("jsr:@for/file@^1 (for jsr:@lib/outer@1.0.0)");
  });
});

test("the path of a triple-slash reference goes through the import map", async () => {
  web.putAll({
    "mapped/local.d.ts": "type Local = 1;",
    "mapped/remote.d.ts": "type Remote = 2;",
    "referring.ts": '/// <reference path="types/remote.d.ts" />\nexport {};',
  });
  const files = {
    "deno.json": { imports: { "types/": `${web.url}mapped/` } },
    "main.ts": `/// <reference path="types/local.d.ts" />\nimport "${web.url}referring.ts";`,
  };
  const load = ["install", "--allow-import", "--entrypoint", "main.ts"];
  const locked = { ...(await lockByRunning(files)), commands: [load], expected: [""] };
  const { urls } = await expectToCheckOffline(locked, { entryCommands: [load] });
  expect(urls).toEqual(expect.arrayContaining([`${web.url}mapped/local.d.ts`, `${web.url}mapped/remote.d.ts`]));
});

test("a remote module that only types lead to is there with its dynamic imports", async () => {
  web.putAll({
    "lazy/mod.ts": 'export const load = () => import("./late.ts");',
    "lazy/late.ts": "export const late = 1;",
  });
  const files = { "main.ts": `import "${web.put("lazy/code.ts", "")}"; import type {} from "${web.url}lazy/mod.ts";` };
  const { urls } = await expectToCheckOffline(await lockByRunning(files));
  expect(urls).toContain(`${web.url}lazy/late.ts`);
});

test("a pruned tree has each version that Deno may take for a range that the lock lacks", async () => {
  const exports = { ".": "./mod.ts", "./extra": "./extra.ts" };
  for (const version of ["1.0.0", "1.1.0"]) {
    net.jsr.publish(`@lib/twice@${version}`, { "mod.ts": "export {};", "extra.ts": "export {};" }, { exports });
  }
  // Deno takes 1.0.0 for both, since it has met that version by the time it comes to the range.
  const types = 'import type {} from "jsr:@lib/twice@1.0.0"; import type {} from "jsr:@lib/twice@1/extra";';
  await expectToCheckOffline(await lockByRunning({ "main.ts": `import "${web.put("empty.ts", "")}"; ${types}` }));
});

test("a pruned tree has the newest locked version of a range, which Deno 2.0 takes over the one locked for it", async () => {
  for (const version of ["1.0.0", "2.0.0"]) net.jsr.publish(`@lib/any@${version}`, { "mod.ts": "export {};" });
  net.jsr.publish("@lib/user@1.0.0", { "mod.ts": 'import "jsr:@lib/any";' });
  const main = 'import "jsr:@lib/any@1"; import "jsr:@lib/user@1";';
  const locked = await lockByRunning({ "main.ts": main, "other.ts": 'import "jsr:@lib/any@2";' }, OLDEST_DENO);
  await locked.project.denoOnline(OLDEST_DENO, ["run", "other.ts"]);
  expect(locked.project.readJson("deno.lock").specifiers["jsr:@lib/any@*"]).toBe("1.0.0");
  await expectWholeLife(net, { ...locked, commands: [RUN], expected: [""] }, { growsLock: true });
});

test("a vendored module has its headers under each fragment that it is imported with", async () => {
  const url = web.put("typed.js", "export const one: number = 1;", { "content-type": "application/typescript" });
  const locked = await lockByRunning({ "deno.json": { vendor: true }, "main.ts": `import "${url}#fragment";` });
  locked.project.remove("vendor");
  await locked.project.denofetch(["--tree", "vendor"]);
  await locked.project.denoOffline(LATEST_DENO, RUN);
  expect(locked.project.readJson("vendor/manifest.json").modules).toHaveProperty([`${url}#fragment`]);
});

test("a pruned tree has the npm package that remote types name by a tag", async () => {
  net.npm.publish("tagged@1.0.0", { "index.js": "", "index.d.ts": "export type T = 1;" });
  const types = web.put("by-tag.d.ts", 'export type { T } from "npm:tagged@latest";');
  const main = `import "${web.put("empty.ts", "")}"; import type {} from "${types}";`;
  await expectToCheckOffline(await lockByRunning({ "main.ts": main }));
});

test("a Wasm module that only types lead to is there with what it imports", async () => {
  // One import: the function "f" of "./env.ts".
  const wasm = Buffer.from("0061736d01000000010401600000020e01082e2f656e762e747301660000", "hex");
  web.put("wasm/lib.wasm", wasm, { "content-type": "application/wasm" });
  web.putAll({ "wasm/mod.ts": 'import "./lib.wasm";', "wasm/env.ts": "export function f() {}" });
  const main = `import "${web.put("empty.ts", "")}"; import type {} from "${web.url}wasm/mod.ts";`;
  const { urls } = await expectToCheckOffline(await lockByRunning({ "main.ts": main }));
  expect(urls).toContain(`${web.url}wasm/env.ts`);
});

test("a package that types import by its version is there, though the lock has it only for another platform", async () => {
  net.npm.publish("below@1.0.0", { "index.js": "", "index.d.ts": "export type T = 1;" });
  net.npm.publish("elsewhere@1.0.0", { "package.json": { os: ["aix", "win32"], dependencies: { below: "1" } } });
  net.npm.publish("above@1.0.0", { "index.js": "", "package.json": { optionalDependencies: { elsewhere: "1" } } });
  const types = web.put("by-version.d.ts", 'export type { T } from "npm:below@1.0.0";');
  await expectToCheckOffline(
    await lockByRunning({ "main.ts": `import "npm:above@1"; import type {} from "${types}";` }),
  );
});

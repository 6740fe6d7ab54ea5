// A lock in another folder than deno.json. The project is read beside deno.json; the pins and the tree stay by the lock.
import { createProject, LATEST_DENO } from "../support/index.mjs";
import { hosts } from "../trust/fixture.ts";
import { RUN } from "./judge.ts";

const net = await hosts();
const corp = net.npmAt("https://corp.test/npm");
const web = net.webAt("https://modules.test");
corp.publish("own@1.0.0", { "index.js": 'module.exports = "own";' });
web.put("mod.js", 'export default "module";', { "x-typescript-types": "./mod.d.ts" });
web.put("mod.d.ts", 'export { default } from "bare-types";');
web.put("bare.d.ts", "declare const text: string; export default text;");
beforeEach(() => void net.requireAuth(corp.url, "Bearer the-token"));

const NPMRC = `registry=${corp.url}\n//corp.test/npm/:_authToken=the-token`;
const FILES = { ".npmrc": NPMRC, "locks/.keep": "", "main.ts": 'import own from "npm:own@1"; console.log(own);' };
const IN_LOCKS = { denoDir: "locks/.deno-dir" };

test.each([
  ["the lock key", { lock: "locks/deno.lock" }, [], [], "."],
  ["the lock key's long form, from the lock's folder", { lock: { path: "./locks/deno.lock" } }, [], [], "locks"],
  ["the lock key, from outside", { lock: "locks/deno.lock" }, [], ["--lock", "app/locks/deno.lock"], ".."],
  ["--lock", {}, ["--lock=locks/deno.lock"], ["--lock", "locks/deno.lock"], "."],
])("with %s, .npmrc is beside deno.json", async (_, denoJson, denoFlags, flags, cwd) => {
  const project = createProject(net, { ...FILES, "deno.json": denoJson });
  const run = ["run", ...denoFlags, "main.ts"];
  expect((await project.denoOnline(LATEST_DENO, run)).stdout).toBe("own");
  await project.denofetch(flags, { cwd });
  expect((await project.denoOffline(LATEST_DENO, run, IN_LOCKS)).stdout).toBe("own");
  expect(["denofetch.lock", ".deno-dir"].filter((path) => project.exists(path))).toEqual([]);
});

test("the import map beside deno.json applies to a remote module's types", async () => {
  const project = createProject(net, {
    "deno.json": { lock: "locks/deno.lock", imports: { "bare-types": `${web.url}bare.d.ts` } },
    "locks/.keep": "",
    "main.ts": `import text from "${web.url}mod.js"; console.log(text satisfies string);`,
  });
  const cache = ["cache", "--allow-import", "main.ts"];
  await project.denoOnline(LATEST_DENO, cache);
  await project.denofetch();
  await project.denoOffline(LATEST_DENO, cache, IN_LOCKS);
  expect(project.read("locks/denofetch.lock")).toContain(`${web.url}bare.d.ts`);
});

test("a workspace's members and aliases beside deno.json are in node_modules", async () => {
  const project = createProject(net, {
    ".npmrc": NPMRC,
    "deno.json": { lock: "locks/deno.lock", nodeModulesDir: "manual", workspace: ["member"] },
    "locks/.keep": "",
    "package.json": { dependencies: { alias: "npm:own@1", member: "workspace:*" } },
    "member/package.json": { name: "member", version: "1.0.0", type: "commonjs", dependencies: { inner: "npm:own@1" } },
    "member/index.js": 'module.exports = require("inner");',
    "main.ts": 'import a from "alias"; import m from "./member/index.js"; console.log(a, m);',
  });
  await project.denoOnline(LATEST_DENO, ["install"]);
  const { stdout } = await project.denoOnline(LATEST_DENO, RUN);
  const checkout = project.clone();
  await checkout.denofetch(["--tree", "node-modules", "--out", "node_modules"]);
  expect((await checkout.denoOffline(LATEST_DENO, RUN, { denoDir: "empty" })).stdout).toBe(stdout);
  expect(checkout.read("node_modules/member/index.js")).toBe(checkout.read("member/index.js"));
});
